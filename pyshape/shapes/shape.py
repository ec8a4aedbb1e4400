"""What a shape is, and how it is read from the user's words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from pyshape.errors import InputError, InputTypeError, and_list, suggestion
from pyshape.shapes.custom import Cone, CustomShape
from pyshape.shapes.restrictions import NAMED
from pyshape.shapes.restrictions.base import Restriction
from pyshape.shapes.restrictions.curvature import Curvature
from pyshape.shapes.restrictions.monotone import DIRECTIONS, Monotone

Kind = TypeVar("Kind", bound=Restriction)

# Shapes are weak, and the nearest spelling of these would be their opposite.
_SYNONYMS = {
    "nondecreasing": "increasing",
    "nonincreasing": "decreasing",
    "nonnegative": "nonnegative",
}


@dataclass(frozen=True)
class Shape:
    """The functions that meet all of the restrictions."""

    axis_names: tuple[str, ...]
    restrictions: tuple[Restriction, ...]

    def find(self, kind: type[Kind]) -> Kind | None:
        return next((each for each in self.restrictions if isinstance(each, kind)), None)

    def only(self, *kinds: type[Restriction]) -> bool:
        return all(isinstance(each, kinds) for each in self.restrictions)

    @cached_property
    def directions(self) -> tuple[int, ...]:
        return found.directions if (found := self.find(Monotone)) else (0,) * len(self.axis_names)

    @cached_property
    def curvature(self) -> int:
        return found.sign if (found := self.find(Curvature)) else 0

    @cached_property
    def custom(self) -> CustomShape | None:
        return self.find(CustomShape)

    @property
    def is_basic(self) -> bool:
        return self.only(Monotone, Curvature)

    @property
    def holds_constants(self) -> bool:
        return all(each.holds_constants for each in self.restrictions)

    def parts(self, in_full: bool = False) -> list[str]:
        """Each restriction in words, such as "increasing in labour"."""
        return [part for each in self.restrictions for part in each.words(self.axis_names, in_full)]

    @property
    def label(self) -> str:
        return "+".join(self.parts())

    @property
    def in_words(self) -> str:
        return and_list(self.parts(in_full=True))

    def require_basic(self, test: str) -> None:
        if not self.is_basic:
            raise InputError(
                f"`{test}` tests directions and curvature, not {self.label!r}. Use `shape_test`."
            )

    def check_points(self, counts: Sequence[int]) -> None:
        """Refuse a grid on which every function has the shape."""
        if min(counts) < max(each.least_points for each in self.restrictions):
            raise InputError(f"{self.label!r} needs at least two points on each axis of `grid`.")
        if self.curvature and max(counts) < 3:
            raise InputError(
                f"Curvature needs at least three points, but only two values of "
                f"{self.axis_names[0]!r} can be tested. Test a direction, or widen the range."
            )


def read_shape(spec: Any, axis_names: Sequence[str]) -> Shape:
    names, items = tuple(axis_names), list(_items(spec))
    directions, words = [0] * len(names), {each.name: each for each in NAMED}
    for item in items:
        if isinstance(item, Mapping):
            _set_directions(directions, item, names)
        elif isinstance(item, str) and DIRECTIONS.get(item):
            _set_directions(directions, dict.fromkeys(names, item), names)
        elif isinstance(item, str) and item not in words:
            known = ["increasing", "decreasing", *words]
            raise InputError(f"`shape` has the unknown name {item!r}. {suggestion(item, known)}")
    named = [each for word, each in words.items() if word in items]
    if len({type(each) for each in named}) < len(named):
        raise InputError(f"`shape` {spec!r} joins a shape with its opposite. Test them apart.")
    monotone = [Monotone(tuple(directions))] if any(directions) else []
    restrictions = (*monotone, *named, *(item for item in items if isinstance(item, Restriction)))
    if not restrictions:
        raise InputError(f"`shape` is {spec!r}, which restricts nothing.")
    for each in restrictions:
        if each.stands_alone and len(items) > 1:
            raise InputError(f"The shape {each.name!r} cannot be joined with other shapes.")
        if each.least_axes > len(names):
            raise InputError(f"The shape {each.name!r} needs at least two regressors.")
    return Shape(names, restrictions)


def restricts_matrices(spec: Any) -> bool:
    return "slutsky" in _items(spec)


def _word(text: str) -> str:
    word = text.strip().lower()
    return _SYNONYMS.get(word.replace("-", ""), word)


def _items(spec: Any) -> Iterator[Any]:
    if isinstance(spec, str):
        yield from map(_word, spec.split("+"))
    elif isinstance(spec, Mapping | Cone | CustomShape):
        yield spec
    elif isinstance(spec, list | tuple):
        for entry in spec:
            yield from _items(entry)
    else:
        raise InputTypeError(
            f"`shape` must be a name such as 'increasing+concave', not {type(spec).__name__}."
        )


def _set_directions(
    directions: list[int], mapping: Mapping[Any, Any], names: Sequence[str]
) -> None:
    for key, value in mapping.items():
        if str(key) in names:
            axis = names.index(str(key))
        elif type(key) is int and 0 <= key < len(names) and not any(map(str.isdigit, names)):
            axis = key
        else:
            raise InputError(f"`shape` names no regressor {key!r}. {suggestion(key, names)}")
        word = "free" if value is None else _word(str(value))
        if word not in DIRECTIONS:
            raise InputError(
                f"`shape` gives {key!r} the direction {value!r}. {suggestion(word, DIRECTIONS)} "
                "Curvature is joint, so give it as a separate element of a list."
            )
        if directions[axis] and directions[axis] != DIRECTIONS[word]:
            raise InputError(f"`shape` gives {names[axis]!r} two directions. Keep one.")
        directions[axis] = DIRECTIONS[word]
