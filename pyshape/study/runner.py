"""Run batches of simulated samples on every core or on a cluster, and add up their counts."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from pyshape.errors import InputError, PyshapeError
from pyshape.inputs.options import whole_number
from pyshape.progress import progress_bar
from pyshape.study.checkpoint import Checkpoint, Counts

# Tasks are named by their first sample, so this is part of the checkpoint's format.
_SAMPLES_PER_TASK = 10


@dataclass(frozen=True)
class Experiment:
    """``events(generator)`` simulates one sample and names what happened in it."""

    name: str
    events: Callable[[np.random.Generator], Iterable[str]]
    samples: int
    seed: int

    def generator(self, sample: int) -> np.random.Generator:
        """Each sample has its own stream, so it does not matter where or when it runs."""
        key = (sample, *self.name.encode())
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


@dataclass(frozen=True)
class _Task:
    name: str
    experiment: Experiment
    samples: range


def count_events(
    experiments: Sequence[Experiment],
    checkpoint: Checkpoint,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> dict[str, Counter[str]]:
    """How often each event happened in each experiment."""
    if scheduler is not None and workers is not None:
        raise InputError("The cluster at `scheduler` has its own workers. Leave `workers` out.")
    jobs = -1 if workers is None else whole_number(workers, "workers", 1)
    tasks = [
        _Task(f"{e.name}/{first}", e, range(first, min(first + _SAMPLES_PER_TASK, e.samples)))
        for e in experiments
        for first in range(0, e.samples, _SAMPLES_PER_TASK)
    ]
    # Interleaving the experiments lets the progress bar estimate the time that is left.
    tasks.sort(key=lambda task: task.samples.start)
    waiting = [task for task in tasks if task.name not in checkpoint.finished]
    sizes = {task.name: len(task.samples) for task in tasks}
    total, left = sum(sizes.values()), sum(sizes[task.name] for task in waiting)
    results = _here(waiting, jobs) if scheduler is None else _on_cluster(waiting, scheduler)
    bar = progress_bar(
        total=total, initial=total - left, unit="sample", disable=not progress, smoothing=0
    )
    with bar, closing(results):
        for name, counts in results:
            checkpoint.record(name, counts)
            bar.update(sizes[name])
    totals: dict[str, Counter[str]] = {experiment.name: Counter() for experiment in experiments}
    for task in tasks:
        totals[task.experiment.name].update(checkpoint.finished[task.name])
    return totals


def _work(task: _Task) -> tuple[str, Counts]:
    counts: Counter[str] = Counter()
    # Freeing one large block teaches glibc to keep memory instead of returning every
    # temporary array to the system, which otherwise takes a third of the time.
    np.empty(4_000_000)
    with threadpool_limits(1):
        for sample in task.samples:
            counts.update(task.experiment.events(task.experiment.generator(sample)))
    return task.name, dict(counts)


def _here(tasks: list[_Task], jobs: int) -> Generator[tuple[str, Counts], Any, None]:
    parallel = Parallel(jobs, return_as="generator_unordered", batch_size=1)
    yield from parallel(delayed(_work)(task) for task in tasks)


def _on_cluster(tasks: list[_Task], address: str) -> Generator[tuple[str, Counts], Any, None]:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise PyshapeError(
            "`scheduler` needs Dask. In a clone of pyshape, run: pip install '.[dask]'"
        ) from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask `scheduler` answers at {address!r}: {error}") from None
    with client:
        futures = client.map(_work, tasks, pure=False)
        for future in as_completed(futures, loop=client.loop):
            yield future.result()
