"""A kernel's arguments and arrays, in few instructions.

Numba passes a tuple of arrays by value, a few hundred words for each call, and guards every index against being
negative. That was most of what it compiled. Here such a tuple is a pointer into the block of arguments.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model
from numba.np.numpy_support import from_dtype

from ridgepath.compiled.arguments import Array, Group, Layout, Number, holds_arrays
from ridgepath.compiled.compiler.operation import I32, I64, Operation, Resolver, aggregate

SLOTS = I64.as_pointer()
_NUMBERS = {float: types.float64, int: types.int64, bool: types.boolean}
_DATA, _SHAPE = 4, 5  # places in numba's structure for an array, which ends with the strides


class GroupType(types.Type):
    """A named tuple that holds arrays, where it lies among the arguments."""

    def __init__(self, group: Group) -> None:
        self.members = dict(zip(group.kind._fields, group.members, strict=True))  # type: ignore[attr-defined]
        super().__init__(name=f"{group.kind.__module__}.{group.kind.__qualname__}")


@register_model(GroupType)
class _GroupModel(models.PrimitiveModel):
    def __init__(self, manager: Any, group_type: GroupType) -> None:
        super().__init__(manager, group_type, SLOTS)


def type_of(layout: Layout) -> Any:
    if isinstance(layout, Number):
        return _NUMBERS[layout.kind]
    if isinstance(layout, Array):
        return types.Array(from_dtype(layout.dtype), layout.dimensions, "C")
    if layout.kind is not tuple and holds_arrays(layout):
        return GroupType(layout)
    return types.BaseTuple.from_types([type_of(member) for member in layout.members], layout.kind)


def _slot(builder: Any, address: Any, kind: Any) -> Any:
    value = builder.load(builder.bitcast(address, kind.as_pointer()), align=8)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _array_value(context: Any, builder: Any, array_type: Any, data: Any, shape: list[Any]) -> Any:
    kind = context.get_value_type(array_type)
    item_bytes = I64(context.get_abi_sizeof(context.get_data_type(array_type.dtype)))
    count, strides = I64(1), list[Any]()
    for length in reversed(shape):
        strides.insert(0, builder.mul(count, item_bytes))
        count = builder.mul(count, length)
    sizes = (aggregate(builder, kind.elements[_SHAPE], values) for values in (shape, strides))
    return aggregate(builder, kind, [kind.elements[0](None), kind.elements[1](None), count, item_bytes, data, *sizes])


def _helper(builder: Any, name: str, result: Any, arguments: list[Any], body: Any) -> Any:
    """Calls a small function that is written out once for the module, by `body(builder, *arguments)`."""
    function = builder.module.globals.get(name)
    if function is None:
        function = ir.Function(builder.module, ir.FunctionType(result, [value.type for value in arguments]), name)
        function.attributes.add("alwaysinline")
        inner = ir.IRBuilder(function.append_basic_block())
        inner.ret(body(inner, *function.args))
    return builder.call(function, arguments)


def read_argument(context: Any, builder: Any, slots: Any, layout: Layout) -> Any:
    address, value_type = builder.gep(slots, [I32(layout.slot)]), type_of(layout)
    kind = context.get_value_type(value_type)
    if isinstance(layout, Number):
        value = _slot(builder, address, kind if layout.kind is float else I64)
        return builder.icmp_signed("!=", value, I64(0)) if layout.kind is bool else value
    if isinstance(value_type, GroupType):
        return address
    if isinstance(layout, Group):
        return aggregate(builder, kind, [read_argument(context, builder, address, each) for each in layout.members])

    def read_array(builder: Any, address: Any) -> Any:
        shape = [_slot(builder, builder.gep(address, [I32(1 + axis)]), I64) for axis in range(value_type.ndim)]
        return _array_value(context, builder, value_type, _slot(builder, address, kind.elements[_DATA]), shape)

    return _helper(builder, f"read {value_type}", kind, [address], read_array)


def data_of(builder: Any, array: Any) -> Any:
    return builder.extract_value(array, _DATA)


def _index_types(array_type: Any, index_type: Any) -> list[Any] | None:
    """If they are all whole numbers, and none is a negative literal."""
    if not isinstance(array_type, types.Array) or array_type.layout != "C":
        return None
    kinds = list(getattr(index_type, "types", [index_type]))
    plain = all(isinstance(kind, types.Integer) and getattr(kind, "literal_value", 0) >= 0 for kind in kinds)
    return kinds if plain and 0 < len(kinds) <= array_type.ndim else None


def _address(context: Any, builder: Any, array: Any, index: Any, index_type: Any) -> Any:
    is_tuple = isinstance(index_type, types.BaseTuple)
    pairs = zip(cgutils.unpack_tuple(builder, index), index_type, strict=True) if is_tuple else [(index, index_type)]
    indices = [context.cast(builder, value, kind, types.int64) for value, kind in pairs]
    offset = indices[0]
    for axis in range(1, array.type.elements[_SHAPE].count):
        offset = builder.mul(offset, builder.extract_value(array, [_SHAPE, axis]), flags=["nsw"])
        if axis < len(indices):
            offset = builder.add(offset, indices[axis], flags=["nsw"])
    return builder.gep(data_of(builder, array), [offset], inbounds=True)


def _get_item(array_type: Any, index_type: Any) -> Operation | None:
    if (kinds := _index_types(array_type, index_type)) is None:
        return None
    index_type = types.unliteral(index_type)
    row_type = array_type.copy(ndim=array_type.ndim - len(kinds))

    def element(context: Any, builder: Any, array: Any, index: Any) -> Any:
        return context.unpack_value(builder, array_type.dtype, _address(context, builder, array, index, index_type))

    def view(context: Any, builder: Any, array: Any, index: Any) -> Any:
        def body(builder: Any, array: Any, index: Any) -> Any:
            shape = [builder.extract_value(array, [_SHAPE, axis]) for axis in range(len(kinds), array_type.ndim)]
            return _array_value(context, builder, row_type, _address(context, builder, array, index, index_type), shape)

        name = f"view {array_type} {index_type}"
        return _helper(builder, name, context.get_value_type(row_type), [array, index], body)

    return Operation(row_type, view) if row_type.ndim else Operation(array_type.dtype, element)


def _set_item(array_type: Any, index_type: Any, value_type: Any) -> Operation | None:
    if (kinds := _index_types(array_type, index_type)) is None or len(kinds) < array_type.ndim:
        return None

    def emit(context: Any, builder: Any, array: Any, index: Any, value: Any) -> None:
        value = context.cast(builder, value, value_type, array_type.dtype)
        context.pack_value(builder, array_type.dtype, value, _address(context, builder, array, index, index_type))

    return Operation(types.none, emit)


MEMORY_OPERATIONS: dict[Any, Resolver] = {operator.getitem: _get_item, operator.setitem: _set_item}
