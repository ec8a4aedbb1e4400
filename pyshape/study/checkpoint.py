"""A study's progress on disk: JSON lines, the settings first and then one per finished task."""

import json
import os
from pathlib import Path
from typing import Any, TypeAlias

from pyshape.errors import InputError

FORMAT_VERSION = 1
Counts: TypeAlias = dict[str, int]
PathLike: TypeAlias = str | os.PathLike[str]


class Checkpoint:
    """Tasks are stored by name, so none counts twice. With no path nothing is written."""

    def __init__(self, path: PathLike | None) -> None:
        self.path = None if path is None else Path(path)
        self.settings: dict[str, Any] | None = None
        self.finished: dict[str, Counts] = {}
        self._whole_bytes = 0
        if self.path is not None and self.path.exists():
            self._read(self.path)

    def begin(self, settings: dict[str, Any]) -> None:
        settings = json.loads(json.dumps(settings))
        if self.settings is not None and self.settings != settings:
            keys = settings | self.settings
            changed = [key for key in keys if settings.get(key) != self.settings.get(key)]
            raise InputError(
                f"The checkpoint {str(self.path)!r} was made with other settings "
                f"({', '.join(changed)}). Restore them, or give another `checkpoint`."
            )
        if self.path is not None and self.path.exists():
            os.truncate(self.path, self._whole_bytes)
        if self.settings is None:
            self.settings = settings
            self._append({"format_version": FORMAT_VERSION, "settings": settings})

    def record(self, task: str, counts: Counts) -> None:
        self.finished[task] = counts
        self._append({"task": task, "counts": counts})

    def _append(self, entry: dict[str, Any]) -> None:
        if self.path is None:
            return
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("ab") as file:
            file.write(json.dumps(entry).encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())

    def _read(self, path: Path) -> None:
        content = path.read_bytes()
        # What follows the last line break was cut off by a kill, and is done again.
        self._whole_bytes = content.rfind(b"\n") + 1
        if not self._whole_bytes and b'{"format_version"'.startswith(content[:17]):
            return
        try:
            header, *entries = map(json.loads, content[: self._whole_bytes].splitlines())
            version = header["format_version"]
            if version == FORMAT_VERSION:
                self.settings = header["settings"]
                self.finished = {entry["task"]: entry["counts"] for entry in entries}
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{str(path)!r} is not a checkpoint, or is damaged. Give another `checkpoint`."
            ) from None
        if version != FORMAT_VERSION:
            raise InputError(f"{str(path)!r} has format version {version!r}. Upgrade pyshape.")
