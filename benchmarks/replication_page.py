"""Write the tables and figures of docs/replication.md from the committed rates."""

from importlib.resources import files
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from pages import DOCS, fill, markdown

from pyshape.study.designs import NULL_CASES, Cell

KEYS = list(Cell._fields)
PUBLISHED_SAMPLES = 3000
FIGURES = {
    "monotone": ["increasing"],
    "curvature": ["convex", "concave"],
    "joint": ["increasing+convex", "increasing+concave"],
}
REGRESSORS = {"1": "one regressor", "2": "two regressors"}


def read(path: object) -> pd.DataFrame:
    return pd.read_csv(str(path), dtype=dict.fromkeys(KEYS, str), keep_default_na=False)


def compared() -> pd.DataFrame:
    ours, published = (
        read(files("pyshape.study") / f"{n}-rates.csv") for n in ("replicated", "published")
    )
    cells = ours.merge(published.rename(columns={"rate": "published"}), on=KEYS, how="left")
    pooled = (cells.rate * cells.samples + cells.published * PUBLISHED_SAMPLES) / (
        cells.samples + PUBLISHED_SAMPLES
    )
    error = np.sqrt(pooled * (1 - pooled) * (1 / cells.samples + 1 / PUBLISHED_SAMPLES))
    gap = cells.rate - cells.published
    return cells.assign(gap=gap, close=gap.abs() <= 3 * error)


def agreement(cells: pd.DataFrame) -> str:
    cells = cells.dropna()
    rows = []
    for (dim, test, shape), group in cells.groupby(["dim", "test", "shape"]):
        row = [dim, test, shape]
        for kind in ("size", "power"):
            part = group[group.kind == kind]
            row += [
                f"{part.close.sum()} of {len(part)}",
                f"{part.gap.min():+.3f} to {part.gap.max():+.3f}",
            ]
        rows.append(row)
    columns = [
        "regressors",
        "test",
        "shape",
        "sizes close",
        "size gaps",
        "powers close",
        "power gaps",
    ]
    core = cells[
        (cells.dim == "1")
        & (
            (cells.test == "clr")
            | ((cells.test == "fang") & (cells["shape"] != "increasing+convex"))
        )
    ]
    return (
        f"Of all {len(cells):,} published cells, {cells.close.sum():,} are close. With one "
        f"regressor, of the {len(core)} cells of `fang` (increasing; convex) and `clr`, "
        f"{core.close.sum()} ({core.close.mean():.1%}) are.\n\n"
        + markdown(pd.DataFrame(rows, columns=columns))
    )


def size_tables(cells: pd.DataFrame) -> str:
    sizes = cells[cells.kind == "size"]
    shown = [
        f"{row.rate:.3f}"
        + ("" if np.isnan(row.published) else f" ({row.published:.3f})" + "†" * (not row.close))
        for row in sizes.itertuples()
    ]
    parts = []
    for (shape, dim), group in sizes.assign(shown=shown).groupby(["shape", "dim"], sort=False):
        wide = group.pivot(index=KEYS[-4:], columns=["n", "case"], values="shown")
        wide = wide[[(n, case) for n in group.n.unique() for case in NULL_CASES]]
        wide.columns = [f"{case}, n = {n}" for n, case in wide.columns]
        parts.append(f"### {shape}, {REGRESSORS[dim]}\n\n{markdown(wide.reset_index())}")
    return "\n\n".join(parts)


def variants(cells: pd.DataFrame) -> str:
    rows = read(Path(__file__).with_name("replication-variants.csv")).merge(cells, on=KEYS)
    columns = ["variant", "test", "shape", "family", "case", "published", "rate", "variant_rate"]
    return markdown(
        rows[columns].rename(columns={"rate": "ours", "variant_rate": "with the variant"})
    )


def power_figure(cells: pd.DataFrame, name: str) -> None:
    power = cells[(cells.kind == "power") & cells["shape"].isin(FIGURES[name])]
    figure, axes = plt.subplots(
        3, 6, figsize=(16, 8.5), sharex=True, sharey=True, layout="constrained"
    )
    for row, (_, design) in zip(axes, power.groupby(["dim", "family"]), strict=True):
        panels = design.assign(series=design.test != "fang").groupby(["series", "n"], sort=False)
        for ax, (_, panel) in zip(
            row, sorted(panels, key=lambda p: (p[0][0], int(p[0][1]))), strict=True
        ):
            for (test, degree, knots), line in panel.groupby(
                ["test", "degree", "knots"], sort=False
            ):
                delta, label = (
                    line.case.astype(int),
                    f"{test}, degree {degree}, {knots} knots" if degree else test,
                )
                (drawn,) = ax.plot(delta, line.rate, linewidth=1.2, label=label)
                ax.plot(delta, line.published, "o", markersize=3, color=drawn.get_color())
            first = panel.iloc[0]
            ax.set_title(f"{first['shape']}, {first.family}, n = {first.n}", fontsize="small")
            if first.n == "750":
                ax.legend(fontsize="x-small", frameon=False)
    figure.supxlabel("δ (lines: ours; dots: published)")
    figure.supylabel("Rejection rate")
    figure.savefig(DOCS / f"power-{name}.png", dpi=90)


def parts(cells: pd.DataFrame) -> dict[str, str]:
    return {"agreement": agreement(cells), "variants": variants(cells), "sizes": size_tables(cells)}


if __name__ == "__main__":
    everything = compared()
    fill("replication.md", parts(everything))
    for figure_name in FIGURES:
        power_figure(everything, figure_name)
