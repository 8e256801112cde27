"""The instructions behind `lanes`: plain LLVM vector operations, which every target can expand."""

import functools
import itertools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import models, register_model

from ridgepath.compiled import lanes
from ridgepath.compiled.compiler.memory import data_of
from ridgepath.compiled.compiler.operation import I1, I8, I32, I64, Operation, Resolver, aggregate, call_llvm
from ridgepath.compiled.lanes import WIDTH


class LanesType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"lanes_{element}")


FLOATS, INTEGERS, FLAGS = LanesType(types.float32), LanesType(types.int32), LanesType(types.boolean)
VECTORS = {
    FLOATS: ir.VectorType(ir.FloatType(), WIDTH),
    INTEGERS: ir.VectorType(I32, WIDTH),
    FLAGS: ir.VectorType(I1, WIDTH),
}
_FUSED = ("contract",)  # allows fused multiply-add. No more than that: NaN is our nodata

LANE_OPERATIONS: dict[Any, Resolver] = {}


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: LanesType) -> None:
        super().__init__(manager, lanes_type, VECTORS[lanes_type])


def implements(*functions: Any) -> Callable[[Resolver], Resolver]:
    def register(resolver: Resolver) -> Resolver:
        LANE_OPERATIONS.update(dict.fromkeys(functions, resolver))
        return resolver

    return register


def has_lanes(*operands: Any) -> bool:
    return any(isinstance(operand, LanesType) for operand in operands)


def _common_type(*operands: Any) -> LanesType:
    elements = [getattr(operand, "element", operand) for operand in operands]
    if any(isinstance(element, types.Float) for element in elements):
        return FLOATS
    return INTEGERS if any(isinstance(element, types.Integer) for element in elements) else FLAGS


def _convert(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    if source == target:
        return value
    if not isinstance(target, LanesType):
        return context.cast(builder, value, source, target)
    vector = VECTORS[target]
    if source == FLAGS:
        return builder.uitofp(value, vector) if target == FLOATS else builder.zext(value, vector)
    if isinstance(source, LanesType):
        return builder.sitofp(value, vector) if target == FLOATS else builder.fptosi(value, vector)
    empty = ir.Constant(vector, ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, source, target.element), I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(VECTORS[INTEGERS], None))


def _converted(result: Any, sources: tuple[Any, ...], targets: tuple[Any, ...], emit: Callable[..., Any]) -> Operation:
    """An operation whose `emit(builder, *values)` gets its arguments as these `targets`."""

    def convert_and_emit(context: Any, builder: Any, *values: Any) -> Any:
        return emit(
            builder, *(_convert(context, builder, *each) for each in zip(values, sources, targets, strict=True))
        )

    return Operation(result, convert_and_emit)


def _arithmetic(on_floats: str, on_integers: str, *operands: Any) -> Operation | None:
    if not has_lanes(*operands):
        return None
    common = _common_type(*operands)
    name, flags = (on_floats, _FUSED) if common == FLOATS else (on_integers, ())
    return _converted(
        common, operands, (common, common), lambda builder, a, b: getattr(builder, name)(a, b, flags=flags)
    )


def _comparison(symbol: str, *operands: Any) -> Operation | None:
    if not has_lanes(*operands):
        return None
    common = _common_type(*operands)
    name = "icmp_signed" if common != FLOATS else "fcmp_unordered" if symbol == "!=" else "fcmp_ordered"
    return _converted(FLAGS, operands, (common, common), lambda builder, a, b: getattr(builder, name)(symbol, a, b))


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
    _operators = getattr(operator, f"__{_name}__"), getattr(operator, f"__i{_name}__")
    implements(*_operators)(functools.partial(_arithmetic, _on_floats, _on_integers))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    implements(getattr(operator, _name))(functools.partial(_comparison, _symbol))


def _unary(function: Any, accepted: LanesType, result: Any, emit: Callable[..., Any]) -> None:
    operation = Operation(result, lambda context, builder, value: emit(builder, value))
    implements(function)(lambda value: operation if value == accepted else None)


def _llvm_function(name: str) -> Callable[..., Any]:
    return lambda builder, value: call_llvm(builder, f"llvm.{name}.v{WIDTH}f32", value.type, value)


def _reduction(name: str) -> Callable[..., Any]:
    return lambda builder, value: builder.sext(
        call_llvm(builder, f"llvm.vector.reduce.{name}.v{WIDTH}i32", I32, value), I64
    )


def _flag_bits(builder: Any, flags: Any) -> Any:
    """Bit i is lane i."""
    return builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), I64)


def _sum(builder: Any, value: Any) -> Any:
    for step in (WIDTH >> shift for shift in range(1, WIDTH.bit_length())):
        partners = ir.Constant(VECTORS[INTEGERS], [number ^ step for number in range(WIDTH)])
        value = builder.fadd(value, builder.shuffle_vector(value, value, partners))
    return builder.extract_element(value, I32(0))


_unary(operator.neg, FLOATS, FLOATS, lambda builder, value: builder.fneg(value))
_unary(abs, FLOATS, FLOATS, _llvm_function("fabs"))
_unary(lanes.square_root, FLOATS, FLOATS, _llvm_function("sqrt"))
_unary(lanes.round_down, FLOATS, FLOATS, _llvm_function("floor"))
_unary(lanes.least, INTEGERS, types.int64, _reduction("smin"))
_unary(lanes.greatest, INTEGERS, types.int64, _reduction("smax"))
_unary(lanes.union, INTEGERS, types.int64, _reduction("or"))
_unary(lanes.lane_sum, FLOATS, types.float32, _sum)
_unary(
    lanes.any_lane, FLAGS, types.boolean, lambda builder, x: builder.icmp_signed("!=", _flag_bits(builder, x), I64(0))
)
implements(lanes.floats)(lambda value: _converted(FLOATS, (value,), (FLOATS,), lambda builder, value: value))
implements(lanes.integers)(lambda value: _converted(INTEGERS, (value,), (INTEGERS,), lambda builder, value: value))
implements(lanes.lane_numbers)(lambda: Operation(INTEGERS, lambda *_: VECTORS[INTEGERS](list(range(WIDTH)))))


@implements(operator.invert)
def invert(value: Any) -> Operation | None:
    return Operation(value, lambda context, builder, bits: builder.not_(bits)) if value in (FLAGS, INTEGERS) else None


@implements(lanes.reinterpret)
def reinterpret(value: Any) -> Operation:
    target = INTEGERS if value == FLOATS else FLOATS
    return Operation(target, lambda context, builder, bits: builder.bitcast(bits, VECTORS[target]))


def _unified(*numbers: Any) -> Any:
    return cpu_target.typing_context.unify_types(*map(types.unliteral, numbers))


@implements(lanes.select)
def select(*operands: Any) -> Operation:
    on_lanes = has_lanes(*operands)
    common = (_common_type if on_lanes else _unified)(*operands[1:])
    targets = FLAGS if on_lanes else types.boolean, common, common
    return _converted(common, operands, targets, lambda builder, *values: builder.select(*values))


def _extreme(symbol: str, *numbers: Any) -> Operation:
    """Python's `min` and `max` of plain numbers, for which numba would compile a function each time."""
    common = _unified(*numbers)
    name = "fcmp_ordered" if common in types.real_domain else "icmp_signed" if common.signed else "icmp_unsigned"

    def emit(builder: Any, *values: Any) -> Any:
        return functools.reduce(lambda a, b: builder.select(getattr(builder, name)(symbol, b, a), b, a), values)

    return _converted(common, numbers, (common,) * len(numbers), emit)


implements(min)(functools.partial(_extreme, "<"))
implements(max)(functools.partial(_extreme, ">"))


@implements(lanes.lowest_bit)
def lowest_bit(bits: Any) -> Operation:
    return _converted(types.int64, (bits,), (types.int64,), lambda builder, value: builder.cttz(value, I1(1)))


@implements(lanes.highest_bit)
def highest_bit(bits: Any) -> Operation:
    return _converted(
        types.int64, (bits,), (types.int64,), lambda builder, value: builder.sub(I64(63), builder.ctlz(value, I1(1)))
    )


@implements(lanes.lane)
def lane(value: Any, number: Any) -> Operation:
    return Operation(value.element, lambda context, builder, *values: builder.extract_element(*values))


def _lanes_of(array: Any) -> LanesType:
    if array.layout != "C" or array.dtype not in (types.float64, types.float32, types.int32, types.uint8, types.bool_):
        raise TypeError(f"Lanes cannot live in {array}.")
    return FLOATS if isinstance(array.dtype, types.Float) else INTEGERS


def _vector_at(builder: Any, array: Any, start: Any) -> Any:
    element = builder.gep(data_of(builder, array), [start], inbounds=True)
    return builder.bitcast(element, ir.VectorType(element.type.pointee, WIDTH).as_pointer())


def _as_lanes(builder: Any, stored: Any) -> Any:
    if stored.type.element == I8:
        return builder.zext(stored, VECTORS[INTEGERS])
    return builder.fptrunc(stored, VECTORS[FLOATS]) if stored.type.element == ir.DoubleType() else stored


@implements(lanes.load)
def load(array: Any, start: Any) -> Operation:
    def emit(builder: Any, array: Any, start: Any) -> Any:
        return _as_lanes(builder, builder.load(_vector_at(builder, array, start), align=1))

    return _converted(_lanes_of(array), (array, start), (array, types.int64), emit)


@implements(lanes.store)
def store(array: Any, start: Any, value: Any) -> Operation:
    def emit(builder: Any, array: Any, start: Any, value: Any) -> None:
        address = _vector_at(builder, array, start)
        stored = builder.trunc(value, address.type.pointee) if address.type.pointee.element == I8 else value
        builder.store(stored, address, align=1)

    return _converted(types.none, (array, start, value), (array, types.int64, _lanes_of(array)), emit)


def _loaded(builder: Any, data: Any, places: list[Any], element: Any) -> Any:
    """Load by load. The processors' own gathers are no faster, and on many of them far slower."""
    values = ir.Constant(ir.VectorType(element, WIDTH), ir.Undefined)
    for number, place in enumerate(places):
        address = builder.bitcast(builder.gep(data, [place], inbounds=True), element.as_pointer())
        values = builder.insert_element(values, builder.load(address, align=1), I32(number))
    return values


def _places(builder: Any, indices: Any) -> list[Any]:
    return [builder.zext(builder.extract_element(indices, I32(number)), I64) for number in range(WIDTH)]


def _pairs(builder: Any, data: Any, places: list[Any]) -> Any:
    """Two neighbouring floats are loaded as one double."""
    mixed = builder.bitcast(_loaded(builder, data, places, ir.DoubleType()), ir.VectorType(ir.FloatType(), 2 * WIDTH))
    picks = (VECTORS[INTEGERS](list(range(first, 2 * WIDTH, 2))) for first in (0, 1))
    halves = [builder.shuffle_vector(mixed, mixed, pick) for pick in picks]
    return aggregate(builder, ir.ArrayType(VECTORS[FLOATS], 2), halves)


@implements(lanes.gather)
def gather(array: Any, indices: Any) -> Operation:
    def emit(context: Any, builder: Any, array: Any, indices: Any) -> Any:
        data = data_of(builder, array)
        return _as_lanes(builder, _loaded(builder, data, _places(builder, indices), data.type.pointee))

    return Operation(_lanes_of(array), emit)


@implements(lanes.gather_pairs)
def gather_pairs(array: Any, indices: Any) -> Operation:
    def emit(context: Any, builder: Any, array: Any, indices: Any) -> Any:
        return _pairs(builder, data_of(builder, array), _places(builder, indices))

    return Operation(types.UniTuple(FLOATS, 2), emit)


@implements(lanes.strided_pairs)
def strided_pairs(*operands: Any) -> Operation:
    def emit(builder: Any, array: Any, position: Any, stride: Any) -> Any:
        positions = itertools.accumulate([stride] * (WIDTH - 1), builder.add, initial=position)
        rows = builder.bitcast(data_of(builder, array), ir.DoubleType().as_pointer())
        return _pairs(builder, rows, [builder.lshr(each, I64(32)) for each in positions])

    return _converted(types.UniTuple(FLOATS, 2), operands, (operands[0], types.int64, types.int64), emit)


@implements(lanes.compress)
def compress(value: Any, chosen: Any) -> Operation:
    """LLVM's own is experimental, and has aborted on processors that lack the instruction."""
    result = types.Tuple((value, types.int64))

    def emit(context: Any, builder: Any, values: Any, flags: Any) -> Any:
        bits, room = _flag_bits(builder, flags), cgutils.alloca_once(builder, values.type)
        builder.store(values, room)
        # Neighbouring receivers are mostly chosen together, and then nothing moves.
        gaps = builder.and_(bits, builder.add(bits, I64(1)))
        with builder.if_then(builder.icmp_signed("!=", gaps, I64(0))):
            places, count = builder.bitcast(room, values.type.element.as_pointer()), I64(0)
            for number in range(WIDTH):
                builder.store(builder.extract_element(values, I32(number)), builder.gep(places, [count]))
                count = builder.add(count, builder.and_(builder.lshr(bits, I64(number)), I64(1)))
        return context.make_tuple(builder, result, [builder.load(room), builder.ctpop(bits)])

    return Operation(result, emit)
