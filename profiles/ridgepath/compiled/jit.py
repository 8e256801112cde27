"""The kinds of compiled function.

`formula`  small, inlined into its callers. Called from Python it runs uncompiled, in float64.
`routine`  the same, but too large to inline.
`kernel`   an entry point from Python. It is compiled for the types of its annotations (see `arguments`), is cached
           on disk, releases the GIL, and returns an integer or nothing.

Compiled code allocates nothing, raises nothing, and checks no index. Only a literal index may be negative.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

from ridgepath.compiled.kernels import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])


class Source(NamedTuple):
    """Compiled from its own text."""

    inline: bool


class Variants(NamedTuple):
    """In compiled code another function stands in for it."""

    on_numbers: Callable[..., Any]
    on_lanes: Callable[..., Any]


class Primitive(NamedTuple):
    """The compiler emits its instructions itself."""


def _marked(function: Function, how: Source | Variants | Primitive) -> Function:
    vars(function)["compiled_as"] = how
    return function


def formula(function: Function) -> Function:
    return _marked(function, Source(inline=True))


def routine(function: Function) -> Function:
    return _marked(function, Source(inline=False))


def primitive(function: Function) -> Function:
    return _marked(function, Primitive())


def variants(on_numbers: Callable[..., Any], on_lanes: Callable[..., Any]) -> Callable[[Function], Function]:
    """For a function whose own text runs only in Python."""
    return lambda function: _marked(function, Variants(on_numbers, on_lanes))


def kernel(function: Function) -> Function:
    return cast(Function, Kernel(routine(function)))
