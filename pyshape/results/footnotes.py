"""The footnotes of a table, in which each remark stands once."""

import re
from collections.abc import Iterable, Sequence
from string import ascii_lowercase

# Remarks that end alike for so many words are one warning, with other numbers or names in it.
_SHARED_WORDS = 8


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
