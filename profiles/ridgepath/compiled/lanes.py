"""A numba type that holds 16 float32, int32 or boolean values and computes on all of them at once.

It maps to an LLVM vector, which becomes AVX-512, AVX2, SSE or NEON as the processor allows. The
arithmetic, comparison and bit operators work, and a plain number beside lanes is repeated in each,
so a formula written for floats also runs on 16 receivers. Lanes exist only inside compiled code.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from ridgepath.compiled import guard  # noqa: F401

# isort: split
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 16

Lanes: TypeAlias = Any


intrinsic: Callable[[Any], Any] = extending.intrinsic  # callers do not pass the first argument


class LanesType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"lanes_{element}")


FLOATS, INTEGERS, FLAGS = LanesType(types.float32), LanesType(types.int32), LanesType(types.boolean)
_I1, _I32 = ir.IntType(1), ir.IntType(32)
_VECTORS = {
    FLOATS: ir.VectorType(ir.FloatType(), WIDTH),
    INTEGERS: ir.VectorType(_I32, WIDTH),
    FLAGS: ir.VectorType(_I1, WIDTH),
}
_FUSED = ("contract",)  # allows fused multiply-add


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: LanesType) -> None:
        super().__init__(manager, lanes_type, _VECTORS[lanes_type])


def _common_type(*operands: Any) -> LanesType:
    elements = [getattr(operand, "element", operand) for operand in operands]
    if any(isinstance(element, types.Float) for element in elements):
        return FLOATS
    return INTEGERS if any(isinstance(element, types.Integer) for element in elements) else FLAGS


def _convert(context: Any, builder: Any, value: Any, source: Any, target: LanesType) -> Any:
    vector = _VECTORS[target]
    if source == target:
        return value
    if source == FLAGS:
        return builder.uitofp(value, vector) if target == FLOATS else builder.zext(value, vector)
    if isinstance(source, LanesType):
        return builder.sitofp(value, vector) if target == FLOATS else builder.fptosi(value, vector)
    empty = ir.Constant(vector, ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, source, target.element), _I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(_VECTORS[INTEGERS], None))


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _register_binary(operators: tuple[Any, ...], emit: Callable[..., Any], compares: bool = False) -> None:
    def result_type(left: Any, right: Any) -> Any:
        plain = (LanesType, types.Number, types.Boolean)
        if not (isinstance(left, LanesType) or isinstance(right, LanesType)):
            return None
        if not (isinstance(left, plain) and isinstance(right, plain)):
            return None
        return FLAGS if compares else _common_type(left, right)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        common = _common_type(*signature.args)
        left, right = (_convert(context, builder, *pair, common) for pair in zip(values, signature.args, strict=True))
        return emit(builder, left, right, common == FLOATS)

    for function in operators:
        type_callable(function)(lambda context: result_type)
        lower_builtin(function, LanesType, LanesType)(lower)
        for scalar in (types.Number, types.Boolean):
            lower_builtin(function, LanesType, scalar)(lower)
            lower_builtin(function, scalar, LanesType)(lower)


def _arithmetic(on_floats: str, on_integers: str) -> Callable[..., Any]:
    def emit(builder: Any, left: Any, right: Any, is_float: bool) -> Any:
        if is_float:
            return getattr(builder, on_floats)(left, right, flags=_FUSED)
        return getattr(builder, on_integers)(left, right)

    return emit


def _comparison(symbol: str) -> Callable[..., Any]:
    def emit(builder: Any, left: Any, right: Any, is_float: bool) -> Any:
        if not is_float:
            return builder.icmp_signed(symbol, left, right)
        return (builder.fcmp_unordered if symbol == "!=" else builder.fcmp_ordered)(symbol, left, right)

    return emit


for _name, _on_floats, _on_integers in (
    ("add", "fadd", "add"),
    ("sub", "fsub", "sub"),
    ("mul", "fmul", "mul"),
    ("truediv", "fdiv", ""),
    ("and", "", "and_"),
    ("or", "", "or_"),
    ("lshift", "", "shl"),
    ("rshift", "", "ashr"),
):
    _register_binary(
        (getattr(operator, f"__{_name}__"), getattr(operator, f"__i{_name}__")), _arithmetic(_on_floats, _on_integers)
    )
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _register_binary((getattr(operator, _name),), _comparison(_symbol), compares=True)


def _register_unary(function: Any, accepted: LanesType, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda context: lambda value: value if value == accepted else None)
    lower_builtin(function, LanesType)(lambda context, builder, signature, values: emit(builder, values[0]))


_register_unary(operator.neg, FLOATS, lambda builder, value: builder.fneg(value))
_register_unary(operator.invert, FLAGS, lambda builder, value: builder.not_(value))
_register_unary(abs, FLOATS, lambda builder, value: _call(builder, f"llvm.fabs.v{WIDTH}f32", value.type, value))


def _conversion_to(target: LanesType) -> Any:
    def convert(typing_context: Any, value: Any) -> Any:
        return target(value), lambda context, builder, _, values: _convert(context, builder, values[0], value, target)

    return intrinsic(convert)


def _llvm_function(name: str) -> Any:
    def apply(typing_context: Any, value: Any) -> Any:
        return FLOATS(FLOATS), lambda context, builder, _, values: _call(
            builder, f"llvm.{name}.v{WIDTH}f32", _VECTORS[FLOATS], values[0]
        )

    return intrinsic(apply)


floats = _conversion_to(FLOATS)
"""Repeats a number in every lane, or converts integer lanes."""
integers = _conversion_to(INTEGERS)
"""Repeats an integer in every lane, or truncates float lanes."""
square_root = _llvm_function("sqrt")
round_down = _llvm_function("floor")


@intrinsic
def reinterpret(typing_context: Any, value: Any) -> Any:
    """The bits of float lanes as integers, or the reverse."""
    target = INTEGERS if value == FLOATS else FLOATS
    return target(value), lambda context, builder, _, values: builder.bitcast(values[0], _VECTORS[target])


@intrinsic
def lane_numbers(typing_context: Any) -> Any:
    """0, 1, ... 15."""
    return INTEGERS(), lambda *_: ir.Constant(_VECTORS[INTEGERS], list(range(WIDTH)))


@intrinsic
def select(typing_context: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    common = _common_type(if_true, if_false)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        targets = (FLAGS, common, common)
        triples = zip(values, signature.args, targets, strict=True)
        return builder.select(*(_convert(context, builder, *triple) for triple in triples))

    return common(condition, if_true, if_false), emit


@intrinsic
def flag_bits(typing_context: Any, flags: Any) -> Any:
    """Boolean lanes as an integer: bit i is lane i."""
    return types.int64(FLAGS), lambda context, builder, _, values: builder.zext(
        builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64)
    )


@intrinsic
def lane(typing_context: Any, value: Any, number: Any) -> Any:
    """The value in one lane."""
    return value.element(value, types.intp), lambda context, builder, _, values: builder.extract_element(*values)


def _lanes_of(array: Any) -> LanesType:
    if array.layout != "C" or array.dtype not in (types.float32, types.int32):
        raise TypeError("lanes live in contiguous float32 or int32 arrays")
    return FLOATS if array.dtype == types.float32 else INTEGERS


def _address(context: Any, builder: Any, array_type: Any, array: Any, start: Any) -> Any:
    element = builder.gep(context.make_array(array_type)(context, builder, array).data, [start])
    return builder.bitcast(element, _VECTORS[_lanes_of(array_type)].as_pointer())


@intrinsic
def load(typing_context: Any, array: Any, start: Any) -> Any:
    """array[start : start + WIDTH], unchecked: arrays used with lanes are padded by WIDTH."""
    return _lanes_of(array)(array, types.intp), lambda context, builder, _, values: builder.load(
        _address(context, builder, array, *values), align=4
    )


@intrinsic
def store(typing_context: Any, array: Any, start: Any, value: Any) -> Any:
    """array[start : start + WIDTH] = value, unchecked."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        converted = _convert(context, builder, values[2], value, _lanes_of(array))
        builder.store(converted, _address(context, builder, array, *values[:2]), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, value), emit


@intrinsic
def gather(typing_context: Any, array: Any, indices: Any) -> Any:
    """array.flat[indices], unchecked. A uint8 or boolean array gives integer lanes."""
    is_bytes = array.dtype in (types.uint8, types.boolean)
    result = INTEGERS if is_bytes else _lanes_of(array)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        gathered = ir.Constant(_VECTORS[result], ir.Undefined)
        for number in map(_I32, range(WIDTH)):
            element = builder.load(builder.gep(data, [builder.extract_element(values[1], number)]))
            gathered = builder.insert_element(gathered, builder.zext(element, _I32) if is_bytes else element, number)
        return gathered

    return result(array, INTEGERS), emit


def _reduction(name: str) -> Any:
    def reduce(typing_context: Any, value: Any) -> Any:
        return types.int64(INTEGERS), lambda context, builder, _, values: builder.sext(
            _call(builder, f"llvm.vector.reduce.{name}.v{WIDTH}i32", _I32, values[0]), ir.IntType(64)
        )

    return intrinsic(reduce)


least = _reduction("smin")
"""The smallest of integer lanes."""
greatest = _reduction("smax")
"""The largest of integer lanes."""


@intrinsic
def load_doubles(typing_context: Any, array: Any, start: Any) -> Any:
    """`load` from a float64 array, rounded to float32."""
    if array.layout != "C" or array.dtype != types.float64:
        raise TypeError("load_doubles reads a contiguous float64 array")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        address = builder.bitcast(element, ir.VectorType(ir.DoubleType(), WIDTH).as_pointer())
        return builder.fptrunc(builder.load(address, align=8), _VECTORS[FLOATS])

    return FLOATS(array, types.intp), emit


@intrinsic
def gather_pairs(typing_context: Any, array: Any, indices: Any) -> Any:
    """array.flat[indices] and array.flat[indices + 1] of a float32 array, with half the loads of two gathers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        pairs = ir.Constant(ir.VectorType(ir.DoubleType(), WIDTH), ir.Undefined)
        for number in map(_I32, range(WIDTH)):
            element = builder.gep(data, [builder.extract_element(values[1], number)])
            pair = builder.load(builder.bitcast(element, ir.DoubleType().as_pointer()), align=4)
            pairs = builder.insert_element(pairs, pair, number)
        mixed = builder.bitcast(pairs, ir.VectorType(ir.FloatType(), 2 * WIDTH))
        picks = (ir.Constant(_VECTORS[INTEGERS], list(range(first, 2 * WIDTH, 2))) for first in (0, 1))
        halves = [builder.shuffle_vector(mixed, mixed, pick) for pick in picks]
        return context.make_tuple(builder, signature.return_type, halves)

    return types.UniTuple(_lanes_of(array), 2)(array, INTEGERS), emit


@intrinsic
def store_bytes(typing_context: Any, array: Any, start: Any, value: Any) -> Any:
    """`store` of integer lanes to a uint8 array."""
    if array.layout != "C" or array.dtype != types.uint8:
        raise TypeError("store_bytes writes a contiguous uint8 array")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = builder.gep(context.make_array(array)(context, builder, values[0]).data, [values[1]])
        vector = ir.VectorType(ir.IntType(8), WIDTH)
        builder.store(builder.trunc(values[2], vector), builder.bitcast(element, vector.as_pointer()), align=1)
        return context.get_dummy_value()

    return types.none(array, types.intp, INTEGERS), emit


@intrinsic
def compress(typing_context: Any, value: Any, chosen: Any) -> Any:
    """The chosen lanes, moved to the front, and how many they are."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        name = f"llvm.experimental.vector.compress.v{WIDTH}{'f32' if value == FLOATS else 'i32'}"
        packed = _call(builder, name, values[0].type, *values, ir.Constant(values[0].type, ir.Undefined))
        count = builder.ctpop(builder.zext(builder.bitcast(values[1], ir.IntType(WIDTH)), ir.IntType(64)))
        return context.make_tuple(builder, signature.return_type, [packed, count])

    return types.Tuple((value, types.int64))(value, FLAGS), emit
