"""The LLVM instructions behind each primitive, and behind the built-in functions that kernels use."""

import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing import signature

from .bytecode import BUILT_INS
from .layout import WORD, Interval, size_of, size_of_fields
from .numba_types import (
    ADDRESS_TYPE,
    BLOCK_TYPE,
    FLOAT_TYPE,
    WORD_TYPE,
    Routine,
    RoutineType,
    aggregate,
    call_c,
    check_extent,
    constant_text,
    element_address,
    load,
    matrix_of,
    numba_type,
    places,
    store,
    vector_of,
)
from .pools import allocate, free_pool, make_pool
from .primitives import BLOCK, Block, Pool
from .printing import PRINT_SYMBOL, PRINTABLE, describe
from .switches import rounds_in_hardware

INT, FLOAT, BOOL, NONE = types.int64, types.float64, types.boolean, types.none
POOL, BLOCKS, FLOATS = numba_type(Pool), numba_type(Block), vector_of(float)
CACHE_LINE = 64
_LANE = ir.IntType(32)

ROUTINES: dict[str, Routine] = {}


def _define(name: str, resolve: Any, kind: Any = None) -> Callable[[Any], None]:
    """`resolve` is a signature, or makes one from the types of the arguments."""

    def register(body: Any) -> None:
        def emit(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
            result = body(context, builder, call, *arguments)
            return context.get_dummy_value() if call.return_type == NONE else result

        ROUTINES[name] = Routine(name, resolve if callable(resolve) else lambda *_: resolve, emit, kind)

    return register


def _named_kind(given: Any) -> Any:
    """The class that an argument such as `float` or `Interval` names."""
    return given.routine.kind if isinstance(given, RoutineType) else Interval


@functools.cache
def struct_name(kind: Any) -> Routine:
    return Routine(f"{kind.__module__}.{kind.__qualname__}", lambda *_: None, lambda *_: None, kind)


def _array(context: Any, builder: Any, kind: Any, pool: Any, shape: list[Any]) -> Any:
    byte_count = functools.reduce(builder.mul, shape, WORD_TYPE(size_of(kind.element)))
    memory = allocate(context, builder, pool, byte_count, CACHE_LINE if kind.element is float else WORD)
    return aggregate(context, builder, kind, [memory, *shape])


@_define("new_pool", signature(POOL))
def _(context: Any, builder: Any, call: Any) -> Any:
    return make_pool(context, builder)


@_define("release", signature(NONE, POOL))
def _(context: Any, builder: Any, call: Any, pool: Any) -> None:
    free_pool(context, builder, pool)


@_define("new", lambda pool, kind: signature(numba_type(_named_kind(kind)), POOL, kind))
def _(context: Any, builder: Any, call: Any, pool: Any, kind: Any) -> Any:
    return allocate(context, builder, pool, WORD_TYPE(size_of_fields(call.return_type.kind)))


@_define("vector", lambda pool, kind, length: signature(vector_of(_named_kind(kind)), POOL, kind, INT))
def _(context: Any, builder: Any, call: Any, pool: Any, kind: Any, length: Any) -> Any:
    return _array(context, builder, call.return_type, pool, [length])


@_define("matrix", lambda pool, kind, *_: signature(matrix_of(_named_kind(kind)), POOL, kind, INT, INT))
def _(context: Any, builder: Any, call: Any, pool: Any, kind: Any, rows: Any, columns: Any) -> Any:
    return _array(context, builder, call.return_type, pool, [rows, columns])


@_define("part", lambda whole, *_: signature(whole, whole, INT, INT))
def _(context: Any, builder: Any, call: Any, whole: Any, start: Any, length: Any) -> Any:
    check_extent(builder, whole, start, length)
    kind = call.return_type
    return aggregate(context, builder, kind, [element_address(builder, kind, whole, start), length])


@_define("reshape", lambda whole, *_: signature(matrix_of(whole.element), whole, INT, INT))
def _(context: Any, builder: Any, call: Any, whole: Any, rows: Any, columns: Any) -> Any:
    check_extent(builder, whole, WORD_TYPE(0), builder.mul(rows, columns))
    return aggregate(context, builder, call.return_type, [builder.extract_value(whole, 0), rows, columns])


@_define("address_of", signature(INT, vector_of(Interval)))
def _(context: Any, builder: Any, call: Any, whole: Any) -> Any:
    return builder.ptrtoint(builder.extract_value(whole, 0), WORD_TYPE)


@_define("intervals_at", signature(vector_of(Interval), INT, INT))
def _(context: Any, builder: Any, call: Any, address: Any, length: Any) -> Any:
    pointer = builder.inttoptr(address, context.get_value_type(call.return_type).elements[0])
    return aggregate(context, builder, call.return_type, [pointer, length])


@_define("copy", lambda target, *_: signature(NONE, target, target, INT))
def _(context: Any, builder: Any, call: Any, target: Any, source: Any, length: Any) -> None:
    for array in (target, source):
        check_extent(builder, array, WORD_TYPE(0), length)
    addresses = [builder.extract_value(array, 0) for array in (target, source)]
    cgutils.raw_memmove(builder, *addresses, length, size_of(call.args[0].element))


@_define("clear", lambda target, length: signature(NONE, target, INT))
def _(context: Any, builder: Any, call: Any, target: Any, length: Any) -> None:
    check_extent(builder, target, WORD_TYPE(0), length)
    byte_count = builder.mul(length, WORD_TYPE(size_of(call.args[0].element)))
    cgutils.memset(builder, builder.extract_value(target, 0), byte_count, 0)


@_define("call_back", signature(INT, INT))
def _(context: Any, builder: Any, call: Any, address: Any) -> Any:
    return builder.call(builder.inttoptr(address, ir.FunctionType(WORD_TYPE, []).as_pointer()), [])


@functools.cache
def c_routine(name: str) -> Routine:
    def emit(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
        result = call_c(builder, name, FLOAT_TYPE, list(arguments))
        for attribute in () if name.startswith("llvm.") else ("readnone", "nounwind"):
            result.callee.attributes.add(attribute)
        if name == "pow":  # LLVM would rewrite it where inlining shows a constant, and builds would differ
            result.callee.attributes.add("nobuiltin")
        return result

    return Routine(name, lambda *given: signature(FLOAT, *[FLOAT] * len(given)), emit)


ROUTINES.update(
    fma=c_routine("llvm.fma.f64"), floor=c_routine("llvm.floor.f64"), square_root=c_routine("llvm.sqrt.f64")
)
_define("to_bits", signature(INT, FLOAT))(lambda c, builder, call, value: builder.bitcast(value, WORD_TYPE))
_define("from_bits", signature(FLOAT, INT))(lambda c, builder, call, bits: builder.bitcast(bits, FLOAT_TYPE))

_ROUNDS = rounds_in_hardware()
_define("has_directed_rounding", signature(BOOL))(lambda *_: ir.IntType(1)(_ROUNDS))


def _directed(name: str, context: Any, builder: Any, call: Any, a: Any, b: Any, upward: Any) -> Any:
    if not _ROUNDS:
        return FLOAT_TYPE(float("nan"))
    pair = ir.VectorType(FLOAT_TYPE, 2)
    operands = [builder.insert_element(pair(ir.Undefined), value, _LANE(0)) for value in (a, b)]
    up, down = (
        call_c(
            builder,
            f"llvm.x86.avx512.mask.{name}.sd.round",
            pair,
            [*operands, pair(ir.Undefined), ir.IntType(8)(-1), _LANE(mode)],
        )
        for mode in (10, 9)
    )
    return builder.extract_element(builder.select(upward, up, down), _LANE(0))


for _name in ("add", "mul", "div"):
    _define(f"machine_{_name}", signature(FLOAT, FLOAT, FLOAT, BOOL))(functools.partial(_directed, _name))

_define("zero_block", signature(BLOCKS))(lambda *_: BLOCK_TYPE(None))


@_define("load_block", signature(BLOCKS, FLOATS, INT))
def _(context: Any, builder: Any, call: Any, source: Any, start: Any) -> Any:
    check_extent(builder, source, start, WORD_TYPE(BLOCK))
    return load(context, builder, Block, element_address(builder, FLOATS, source, start), "float")


@_define("store_block", signature(NONE, FLOATS, INT, BLOCKS))
def _(context: Any, builder: Any, call: Any, target: Any, start: Any, block: Any) -> None:
    check_extent(builder, target, start, WORD_TYPE(BLOCK))
    store(builder, Block, element_address(builder, FLOATS, target, start), block, "float")


def _shuffle(builder: Any, block: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(block, block, ir.VectorType(_LANE, len(lanes))(lanes))


@_define("add_product", lambda total, a, b: signature(BLOCKS, BLOCKS, BLOCKS, b))
def _(context: Any, builder: Any, call: Any, total: Any, a: Any, b: Any) -> Any:
    if call.args[2] == FLOAT:
        b = _shuffle(builder, builder.insert_element(BLOCK_TYPE(ir.Undefined), b, _LANE(0)), [0] * BLOCK)
    return call_c(builder, f"llvm.fmuladd.v{BLOCK}f64", BLOCK_TYPE, [a, b, total])


@_define("block_sum", signature(FLOAT, BLOCKS))
def _(context: Any, builder: Any, call: Any, block: Any) -> Any:
    while (half := block.type.count // 2) > 0:
        block = builder.fadd(*(_shuffle(builder, block, list(range(s, s + half))) for s in (0, half)))
    return builder.extract_element(block, _LANE(0))


def _alike(*given: Any) -> Any:
    kind = FLOAT if FLOAT in given else INT
    return signature(kind, *[kind] * len(given))


def _extreme(order: str, context: Any, builder: Any, call: Any, *values: Any) -> Any:
    """As in Python, a NaN wins only if it comes first."""
    compare = builder.fcmp_ordered if call.return_type == FLOAT else builder.icmp_signed
    return functools.reduce(
        lambda best, value: builder.select(compare(order, value, best), value, best), values
    )


_define("min", _alike)(functools.partial(_extreme, "<"))
_define("max", _alike)(functools.partial(_extreme, ">"))
_define("len", lambda array: signature(INT, array) if array.origin else None)(
    lambda c, builder, call, array: builder.extract_value(array, 1)
)


@_define("abs", _alike)
def _(context: Any, builder: Any, call: Any, value: Any) -> Any:
    if call.return_type == FLOAT:
        return call_c(builder, "llvm.fabs.f64", FLOAT_TYPE, [value])
    return _extreme(">", context, builder, call, value, builder.neg(value))


@_define("int", lambda given: signature(INT, given), int)
def _(context: Any, builder: Any, call: Any, value: Any) -> Any:
    if call.args[0] == FLOAT:
        return call_c(builder, "llvm.fptosi.sat.i64.f64", WORD_TYPE, [value])
    return context.cast(builder, value, call.args[0], INT)


_define("float", signature(FLOAT, FLOAT), float)(lambda c, builder, call, value: value)


def _printed(given: Any) -> Any:
    """The text of a literal, or else the kind. None if it cannot be printed."""
    if isinstance(text := getattr(given, "literal_value", None), str):
        return text
    return next((kind for kind in PRINTABLE if numba_type(kind) == given), None)


@_define("print", lambda *given: None if None in map(_printed, given) else signature(NONE, *given))
def _(context: Any, builder: Any, call: Any, *values: Any) -> None:
    arguments = [_printed(given) for given in call.args]
    shown = [pair for pair in zip(arguments, values, strict=True) if not isinstance(pair[0], str)]
    kinds = [kind for kind, _ in shown]
    words = cgutils.alloca_once(builder, ir.ArrayType(WORD_TYPE, sum(map(size_of, kinds)) // WORD))
    address = builder.bitcast(words, ADDRESS_TYPE)
    for place, (_, value) in zip(places(builder, address, kinds), shown, strict=True):
        store(builder, *place, value, "call")
    call_c(builder, PRINT_SYMBOL, ir.VoidType(), [constant_text(builder, describe(arguments)), address])


BUILT_IN = {BUILT_INS[name]: ROUTINES[name] for name in ("min", "max", "abs", "int", "float", "len", "print")}
