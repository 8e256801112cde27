"""How a kernel's arguments reach it: as one block of 8-byte slots, laid out by its annotations.

An argument is a number, a C-contiguous array, or a tuple of these. `NDArray` means one dimension, `Rows` two and
`Planes` three. Anything annotated `Real` is a float.
"""

import functools
import struct
import typing
from collections.abc import Callable, Sequence
from typing import Annotated, Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Element = TypeVar("Element", bound=np.generic)
Rows: TypeAlias = Annotated[NDArray[Element], 2]
Planes: TypeAlias = Annotated[NDArray[Element], 3]


class Number(NamedTuple):
    slot: int
    kind: type


class Array(NamedTuple):
    """Its slots hold the address, then the shape."""

    slot: int
    dtype: np.dtype
    dimensions: int


class Group(NamedTuple):
    """A tuple of this `kind`. Its members' slots count from its own."""

    slot: int
    kind: type
    members: tuple["Layout", ...]


Layout: TypeAlias = Number | Array | Group


def _dtype_in(annotation: Any) -> np.dtype | None:
    if isinstance(annotation, type) and issubclass(annotation, np.generic):
        return np.dtype(annotation)
    return next((dtype for part in typing.get_args(annotation) if (dtype := _dtype_in(part)) is not None), None)


def _codes(layout: Layout) -> str:
    """The `struct` format of its slots."""
    if isinstance(layout, Group):
        return "".join(map(_codes, layout.members))
    if isinstance(layout, Array):
        return "Q" * (1 + layout.dimensions)
    return "d" if layout.kind is float else "q"


def _group(slot: int, kind: type, annotations: Sequence[Any]) -> Group:
    members, size = [], 0
    for annotation in annotations:
        members.append(_layout(size, annotation))
        size += len(_codes(members[-1]))
    return Group(slot, kind, tuple(members))


def _layout(slot: int, annotation: Any) -> Layout:
    if annotation in (int, float, bool, Any):
        return Number(slot, float if annotation is Any else annotation)
    if typing.get_origin(annotation) is tuple:
        return _group(slot, tuple, typing.get_args(annotation))
    if isinstance(annotation, type) and issubclass(annotation, tuple):
        return _group(slot, annotation, list(typing.get_type_hints(annotation, include_extras=True).values()))
    if (dtype := _dtype_in(annotation)) is None:
        raise TypeError(f"A kernel cannot take {annotation}.")
    return Array(slot, dtype, getattr(annotation, "__metadata__", (1,))[0])


def holds_arrays(layout: Layout) -> bool:
    return any(map(holds_arrays, layout.members)) if isinstance(layout, Group) else isinstance(layout, Array)


def layout_of(function: Callable[..., Any]) -> Group:
    hints = typing.get_type_hints(function, include_extras=True)
    return _group(0, tuple, [hints[name] for name in function.__code__.co_varnames[: function.__code__.co_argcount]])


def _flatten(group: Group, values: Sequence[Any], slots: list[Any]) -> None:
    for member, value in zip(group.members, values, strict=True):
        if type(member) is Number:
            slots.append(member.kind(value))
        elif type(member) is Group:
            _flatten(member, value, slots)
        elif value.dtype == member.dtype and value.ndim == member.dimensions and value.flags.c_contiguous:  # type: ignore[union-attr]
            slots += (value.ctypes.data, *value.shape)
        else:
            raise TypeError(f"{group.kind.__name__} holds {value.dtype}{value.shape}, not a contiguous {member}.")


def _pack(group: Group, block: struct.Struct, values: Sequence[Any]) -> bytes:
    slots: list[Any] = []
    _flatten(group, values, slots)
    return block.pack(*slots)


def packer(function: Callable[..., Any]) -> Callable[[Sequence[Any]], bytes]:
    """What turns the function's arguments into their block. The caller keeps the arrays alive."""
    group = layout_of(function)
    return functools.partial(_pack, group, struct.Struct(_codes(group)))
