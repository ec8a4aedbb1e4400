"""A table of p-values, tidy as data and wide in print."""

import html
import re
import textwrap
from collections.abc import Iterable, Sequence
from string import ascii_lowercase
from typing import Any

import pandas as pd

_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
}
KEYS = ("group", "shape", "quantile", "knots", "gamma")
"""What tells one test from another. Only a table of quantiles has the third."""
_DEFAULTS = {"knots": "auto", "gamma": "0.01/log(n)"}
# Remarks that end alike for so many words are one warning, with other numbers or names in it.
_SHARED_WORDS = 8


class ShapeTable(pd.DataFrame):
    """What `shape_table` returns: a data frame with one row for each test.

    It prints as a paper would show it, with a column for each shape. Anything derived from
    it, such as a selection of rows, is a plain data frame.
    """

    # Pickles name the class by this path, which will not change if the file moves.
    __module__ = "pyshape"

    def to_latex(self, buf: Any = None, **options: Any) -> Any:
        """The printed table as a booktabs ``tabular``, written to the path ``buf`` if given.

        With any other option, this is pandas' own method on the tidy rows, with text escaped.
        """
        if options or not self._is_whole():
            return pd.DataFrame(self).to_latex(buf, **{"escape": True, **options})
        tabular = latex(self)
        if buf is None:
            return tabular
        if hasattr(buf, "write"):
            buf.write(tabular)
        else:
            with open(buf, "w", encoding="utf-8") as file:
                file.write(tabular)
        return None

    def _is_whole(self) -> bool:
        needed = {*(keys := _keys(self)), "nobs", "pvalue", "note"}
        return needed <= set(self.columns) and len(self) > 0 and not self.duplicated(keys).any()

    def __repr__(self) -> str:
        if not self._is_whole():
            return repr(pd.DataFrame(self))
        return text(self)

    def _repr_html_(self) -> str | None:
        if not self._is_whole():
            return super()._repr_html_()
        header, rows, notes = _layout(self)
        table = pd.DataFrame(rows, columns=header).to_html(index=False, classes="mathjax_ignore")
        # The class stops notebooks from reading dollar signs in names as mathematics.
        return table + "".join(f'<p class="mathjax_ignore">{html.escape(n)}</p>' for n in notes)


def _keys(table: pd.DataFrame) -> list[str]:
    return [key for key in KEYS if key != "quantile" or key in table]


def _show(choice: object) -> str:
    return f"{choice:.15g}" if isinstance(choice, float) else str(choice)


def _show_pvalue(pvalue: float, digits: int) -> str:
    if pd.isna(pvalue):
        return "-"
    return f"<{10**-digits:.{digits}f}" if pvalue < 10**-digits else f"{pvalue:.{digits}f}"


def _choices(table: pd.DataFrame) -> list[str]:
    """The keys that get a column: not those that only repeat their default."""
    return [key for key in _keys(table)[2:] if set(table[key]) != {_DEFAULTS.get(key)}]


def _layout(table: pd.DataFrame, digits: int = 3) -> tuple[list[str], list[list[str]], list[str]]:
    """The header, the rows and the notes of the wide table."""
    shapes, choices = list(dict.fromkeys(table["shape"])), _choices(table)
    marks, notes = footnotes(list(table["note"].fillna("")))
    keys = [tuple(map(_show, key)) for key in table[["group", *choices]].to_numpy(dtype=object)]
    ranges = _ranges(table, keys)
    distinct = set(ranges) - {""}
    if len(distinct) > 1:
        title, ranges = _range_column(ranges)
        choices = [*choices, title]
        keys = [(*key, tested) for key, tested in zip(keys, ranges, strict=True)]
    else:
        notes = [*(f"Range tested: {tested}." for tested in distinct), *notes]

    lines: dict[tuple[str, ...], dict[str, str]] = {}
    sizes: dict[tuple[str, ...], str] = {}
    tests = zip(keys, table["shape"], table["pvalue"], table["nobs"], marks, strict=True)
    for key, shape, pvalue, nobs, mark in tests:
        cells = lines.setdefault(key, dict.fromkeys(shapes, ""))
        cells[shape] = _show_pvalue(pvalue, digits) + mark
        sizes.setdefault(key, f"{nobs:,.0f}")
    rows, previous = [], None
    for key, cells in lines.items():
        # Within a `region`, given knots use more rows than automatic ones, so n may change too.
        lead = [key[0], sizes[key]]
        rows.append([*(["", ""] if lead == previous else lead), *key[1:], *cells.values()])
        previous = lead
    return ["group", "n", *choices, *shapes], rows, notes


def _ranges(table: pd.DataFrame, keys: list[tuple[str, ...]]) -> list[str]:
    """Each test's range. One that was not run takes a neighbour's, to stay on the same line."""
    if "range" not in table:  # Earlier releases did not record it.
        return [""] * len(table)
    tests = list(zip(keys, table["range"].fillna(""), strict=True))
    first = {key: tested for key, tested in reversed(tests) if tested}
    return [tested or first.get(key, "") for key, tested in tests]


def _range_column(ranges: list[str]) -> tuple[str, list[str]]:
    """A title and cells. The name of a lone regressor moves to the title."""
    parts = [tested.split(" from ") for tested in ranges if tested]
    if any(len(part) != 2 or part[0] != parts[0][0] for part in parts):
        return "range", ranges
    return f"range of {parts[0][0]}", [tested.split(" from ")[-1] for tested in ranges]


def text(table: pd.DataFrame) -> str:
    header, rows, notes = _layout(table)
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in (header, *rows)
    ]
    wrapped = [textwrap.fill(note, 88, subsequent_indent="    ") for note in notes]
    return "\n".join(["p-values; a small one rejects the shape", *lines, *wrapped])


def latex(table: pd.DataFrame, digits: int = 3) -> str:
    def line(cells: list[str]) -> str:
        return " & ".join(map(escape, cells)) + r" \\"

    header, rows, notes = _layout(table, digits)
    lines = [rf"\begin{{tabular}}{{l{'r' * (len(header) - 1)}}}", r"\toprule"]
    has_gamma = "gamma" in _choices(table)  # A shape of the user's may have that name too.
    lines.append(line(header).replace("& gamma &", r"& $\gamma$ &", int(has_gamma)))
    for row in rows:
        lines += [r"\midrule", line(row)] if row[1] else [line(row)]
    lines.append(r"\bottomrule")
    span = rf"\multicolumn{{{len(header)}}}{{p{{0.8\linewidth}}}}"
    lines += [rf"{span}{{\footnotesize {escape(note)}}} \\" for note in notes]
    return "\n".join([*lines, r"\end{tabular}", ""])


def escape(cell: str) -> str:
    return "".join(_LATEX.get(character, character) for character in cell)


def join_remarks(remarks: Iterable[object]) -> str:
    """A test's note. Two spaces part its remarks, since a remark may have several sentences."""
    return "  ".join(dict.fromkeys(map(str, remarks)))


def footnotes(notes: Sequence[str]) -> tuple[list[str], list[str]]:
    """The mark of each note, such as " (1, 2a)", and the numbered footnotes."""
    remarks = [list(filter(None, re.split(r"(?<=\.)  ", note))) for note in notes]
    kinds: dict[tuple[str, ...], list[str]] = {}
    for remark in dict.fromkeys(remark for own in remarks for remark in own):
        kinds.setdefault(tuple(remark.split(" ")[-_SHARED_WORDS:]), []).append(remark)
    labels, numbered = {}, []
    for number, versions in enumerate(kinds.values(), start=1):
        for index, remark in enumerate(versions):
            labels[remark] = f"{number}{_letter(index) if len(versions) > 1 else ''}"
        numbered.append(f"({number}) {_merged(versions)}")
    marks = [", ".join(labels[remark] for remark in labels if remark in own) for own in remarks]
    return [mark and f" ({mark})" for mark in marks], numbered


def _merged(versions: list[str]) -> str:
    """What the versions share, around what each says of its own: "only [a: 5; b: 7] clusters"."""
    if len(versions) == 1:
        return versions[0]
    words = [version.split(" ") for version in versions]
    room = min(map(len, words)) - 1  # Each version keeps a word of its own.
    end = _shared([each[::-1] for each in words], room)
    start = _shared(words, room - end)
    own = (f"{_letter(i)}: {' '.join(w[start : len(w) - end])}" for i, w in enumerate(words))
    first = words[0]
    return " ".join([*first[:start], f"[{'; '.join(own)}]", *first[len(first) - end :]])


def _shared(words: list[list[str]], most: int) -> int:
    """How many words all begin with."""
    return next((i for i in range(most) if len({each[i] for each in words}) > 1), most)


def _letter(index: int) -> str:
    return ascii_lowercase[index % 26] * (1 + index // 26)
