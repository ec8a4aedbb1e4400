"""Write measured tables into the docs, between marks that name them."""

import re
from pathlib import Path

import pandas as pd

DOCS = Path(__file__).resolve().parent.parent / "docs"


def markdown(table: pd.DataFrame) -> str:
    def cell(value: object) -> str:
        if pd.isna(value):
            return ""
        return f"{value:.3f}" if isinstance(value, float) else str(value)

    rows = [list(table.columns), ["---"] * table.shape[1], *table.astype(object).to_numpy()]
    return "\n".join("| " + " | ".join(map(cell, row)) + " |" for row in rows)


def filled(page: str, parts: dict[str, str]) -> str:
    """The page with each ``<!-- name -->`` ... ``<!-- end -->`` holding its part."""
    text = (DOCS / page).read_text(encoding="utf-8")
    for name, part in parts.items():
        marks = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        if marks is None:
            raise LookupError(f"{page} has no place for {name!r}")
        text = f"{text[: marks.start(1)]}\n{part}\n\n{text[marks.end(1) :]}"
    return text


def fill(page: str, parts: dict[str, str]) -> None:
    (DOCS / page).write_text(filled(page, parts), encoding="utf-8")
