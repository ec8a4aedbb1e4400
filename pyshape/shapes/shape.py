"""What a shape is, and how it is read from the user's words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pyshape.errors import InputError, InputTypeError, suggestion
from pyshape.shapes.custom import Cone, CustomShape

DIRECTIONS = {"increasing": 1, "decreasing": -1, "free": 0}
# Shapes are weak, and the nearest spelling of these would be their opposite.
_SYNONYMS = {
    "nondecreasing": "increasing",
    "nonincreasing": "decreasing",
    "nonnegative": "nonnegative",
}
# Each word sets one field of a Shape to a sign.
WORDS = {
    "nonnegative": ("nonnegative", 1),
    "convex": ("curvature", 1),
    "concave": ("curvature", -1),
    "supermodular": ("modularity", 1),
    "submodular": ("modularity", -1),
    "slutsky": ("slutsky", 1),
}


@dataclass(frozen=True)
class Shape:
    """An intersection of cones. Signs are 1, -1, or 0 where there is no restriction."""

    axis_names: tuple[str, ...]
    directions: tuple[int, ...]
    curvature: int = 0
    modularity: int = 0
    nonnegative: int = 0
    slutsky: int = 0
    cones: tuple[Cone, ...] = ()
    custom: CustomShape | None = None

    @property
    def is_monotone(self) -> bool:
        return any(self.directions)

    @property
    def is_basic(self) -> bool:
        """Whether it restricts nothing but directions and curvature."""
        return self.has_envelope and not self.nonnegative

    @property
    def holds_constants(self) -> bool:
        """Whether adding a constant keeps the shape."""
        return not (self.nonnegative or self.slutsky or self.cones or self.custom)

    @property
    def has_envelope(self) -> bool:
        """Whether the sup distance follows from the nearest member wholly below or above."""
        others = self.modularity or self.slutsky or self.cones or self.custom
        return not (others or (self.nonnegative and self.curvature < 0))

    @property
    def parts(self) -> list[str]:
        """Each restriction in words, such as "increasing in labour"."""
        words = {sign: word for word, sign in DIRECTIONS.items()}
        pairs = zip(self.axis_names, self.directions, strict=True)
        parts = [f"{words[sign]} in {name}" for name, sign in pairs if sign]
        if self.is_monotone and len(set(self.directions)) == 1:
            parts = [words[self.directions[0]]]
        parts += [word for word, (field, sign) in WORDS.items() if getattr(self, field) == sign]
        return parts + [own.name for own in (*self.cones, self.custom) if own is not None]

    @property
    def label(self) -> str:
        return "+".join(self.parts)

    @property
    def in_words(self) -> str:
        spelled = {"slutsky": "symmetric and negative semidefinite (Slutsky)"}
        if len(self.axis_names) > 1:
            spelled |= {word: f"{word} in every regressor" for word in DIRECTIONS}
            spelled |= {word: f"jointly {word}" for word in ("convex", "concave")}
        return " and ".join(spelled.get(part, part) for part in self.parts)

    def require_basic(self, test: str) -> None:
        if not self.is_basic:
            raise InputError(
                f"`{test}` tests directions and curvature, not {self.label!r}. Use `shape_test`."
            )

    def check_points(self, counts: Sequence[int]) -> None:
        """Refuse a grid on which every function has the shape."""
        if min(counts) < 2 and (self.is_monotone or self.curvature or self.modularity):
            raise InputError(f"{self.label!r} needs at least two points on each axis of `grid`.")
        if self.curvature and max(counts) < 3:
            raise InputError(
                f"Curvature needs at least three points, but only two values of "
                f"{self.axis_names[0]!r} can be tested. Test a direction, or widen the range."
            )


def read_shape(spec: Any, axis_names: Sequence[str]) -> Shape:
    shape = free = Shape(tuple(axis_names), (0,) * len(axis_names))
    items = list(_items(spec))
    for item in items:
        if isinstance(item, CustomShape):
            shape = replace(shape, custom=item)
        elif isinstance(item, Cone):
            shape = replace(shape, cones=(*shape.cones, item))
        elif isinstance(item, Mapping):
            shape = _with_mapping(shape, item)
        else:
            shape = _with_word(shape, item)
    if shape == free:
        raise InputError(f"`shape` is {spec!r}, which restricts nothing.")
    if (shape.custom or shape.slutsky) and len(items) > 1:
        raise InputError("'slutsky' and custom shapes cannot be joined with other shapes.")
    if shape.modularity and len(axis_names) < 2:
        raise InputError("Supermodularity and submodularity need at least two regressors.")
    return shape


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


def _with_word(shape: Shape, word: str) -> Shape:
    if DIRECTIONS.get(word):
        return _with_mapping(shape, dict.fromkeys(shape.axis_names, word))
    if word not in WORDS:
        known = ["increasing", "decreasing", *WORDS]
        raise InputError(f"`shape` has the unknown name {word!r}. {suggestion(word, known)}")
    field, sign = WORDS[word]
    if getattr(shape, field) == -sign:
        raise InputError(f"`shape` joins {word!r} with its opposite. Test them separately.")
    changes: dict[str, Any] = {field: sign}
    return replace(shape, **changes)


def _with_mapping(shape: Shape, mapping: Mapping[Any, Any]) -> Shape:
    names, directions = shape.axis_names, list(shape.directions)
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
    return replace(shape, directions=tuple(directions))
