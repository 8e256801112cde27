"""What the front end's own operations have in common."""

from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba.core import cgutils

I1, I8, I32, I64 = (ir.IntType(bits) for bits in (1, 8, 32, 64))


class Operation(NamedTuple):
    """A function for arguments of certain types: the type of its result, and `emit(context, builder, *values)`."""

    result: Any
    emit: Callable[..., Any]


Resolver = Callable[..., Operation | None]
"""Takes the arguments' types. None leaves the call to numba."""


def call_llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def aggregate(builder: Any, kind: Any, members: Any) -> Any:
    """A value of an LLVM structure or array type."""
    value = ir.Constant(kind, ir.Undefined)
    for place, member in enumerate(members):
        value = builder.insert_value(value, member, place)
    return value
