"""Decorators that share out a dense routine's loop over vectors, once the vectors are long.

The routine then takes a team's table ahead of its arguments. Each part gets the same range of every
array, within the length of the first. Results are reduced in the order of the parts.
"""

import functools
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import StarArgTuple
from numba.core.types.misc import CPointer
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from arclp_kernels.jit import routine, sparse_routine
from arclp_kernels.jit.struct import Table
from arclp_kernels.jit.team import Team, fork_and_join, open_team, part_type, resolve

#: On shorter vectors, handing parts to other threads costs more than it saves.
SHARED_LENGTH = 6000
#: A frame is on the stack, so its room for the parts' results has to be fixed.
_MOST_PARTS = 16
_SUM, _MAXIMUM, _MINIMUM = range(3)
#: The fields of a frame, which carries one call to its parts.
_STEP, _LENGTH, _RESULTS, _ARGUMENTS = range(4)

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


@routine
def _length_of_part(team: Team, length: int) -> int:
    """Whole cache lines, or 0 if the loop is not shared."""
    if length < SHARED_LENGTH or team.head.parts == 1:
        return 0
    return (length // min(team.head.parts, _MOST_PARTS) + 8) & -8


@sparse_routine
def _reduce(results: Any, width: int, length: int, step: int, reduction: int) -> None:
    """Each part has left `width` results. Those of the whole take the place of the first part's."""
    for k in range(width, (length + step - 1) // step * width):
        whole, own = results[k % width], results[k]
        extreme = max(whole, own) if reduction == _MAXIMUM else min(whole, own)
        results[k % width] = whole + own if reduction == _SUM else extreme


def _define_part(context: Any, function: Any, frame_type: Any, loop: Any, call: Any) -> None:
    function.linkage, builder = "linkonce_odr", ir.IRBuilder(function.append_basic_block())
    part, address = context.call_conv.get_arguments(function)
    frame = builder.inttoptr(address, frame_type.as_pointer())
    field = functools.partial(cgutils.gep_inbounds, builder, frame, 0)
    step = builder.load(field(_STEP))
    first = builder.mul(part, step)
    rest = builder.sub(builder.load(field(_LENGTH)), first)
    count = builder.select(builder.icmp_signed("<", rest, step), rest, step)
    with builder.if_then(builder.icmp_signed(">", count, count.type(0))):
        values = [builder.load(field(_ARGUMENTS + k)) for k in range(len(call.args))]
        for k, kind in enumerate(call.args):
            if isinstance(kind, types.Array):
                view, size = context.make_array(kind)(context, builder), kind.dtype.bitwidth // 8
                data = builder.gep(values[k], [first])
                populate_array(view, data, [count], [count.type(size)], size, meminfo=None)
                values[k] = view._getvalue()
        returned = context.get_function(loop, call)(builder, values)
        if call.return_type != types.none:
            builder.store(returned, field(_RESULTS, part))
    context.call_conv.return_native_none(builder)


def _new_frame(context: Any, builder: Any, call: Any, values: Any, step: Any, length: Any) -> Any:
    """Of an array it holds only the address."""
    arguments = [
        context.make_array(kind)(context, builder, value).data
        if isinstance(kind, types.Array)
        else value
        for kind, value in zip(call.args, values, strict=True)
    ]
    results = ir.ArrayType(context.get_value_type(call.return_type), _MOST_PARTS)
    members = [step.type, length.type, results, *(each.type for each in arguments)]
    with builder.goto_entry_block():
        frame = builder.alloca(ir.LiteralStructType(members))
    for k, value in ((_STEP, step), (_LENGTH, length), *enumerate(arguments, _ARGUMENTS)):
        builder.store(value, cgutils.gep_inbounds(builder, frame, 0, k))
    return frame


def _shared(
    reduction: int, dense: Callable[Arguments, Returned]
) -> Callable[Concatenate[Table, Arguments], Returned]:
    def shared(context: Any, table: Any, *arguments: Any) -> Any:
        loop, call = resolve(context, dense, *arguments)
        signature = call.return_type(table, StarArgTuple(call.args))

        def emit_whole(context: Any, builder: Any, _: Any, values: Any) -> Any:
            return context.get_function(loop, call)(
                builder, cgutils.unpack_tuple(builder, values[1])
            )

        if arguments[0].dtype != types.float64:  # a batch gives each thread lanes of its own
            return signature, emit_whole
        opening, word = resolve(context, open_team, table), types.intp
        dividing = resolve(context, _length_of_part, opening[1].return_type, word)
        forking = resolve(context, fork_and_join, opening[1].return_type, word, word)
        reducing = resolve(context, _reduce, CPointer(types.float64), *4 * [word])

        def emit_parts(context: Any, builder: Any, team: Any, values: Any, *lengths: Any) -> Any:
            frame = _new_frame(context, builder, call, values, *lengths)
            name = f"part.{dense.__module__}.{dense.__name__}{call.args}"
            function = cgutils.get_or_insert_function(builder.module, part_type(context), name)
            if function.is_declaration:
                _define_part(context, function, frame.allocated_type, loop, call)
            addresses = [builder.ptrtoint(each, cgutils.intp_t) for each in (function, frame)]
            context.get_function(*forking)(builder, [team, *addresses])
            if call.return_type == types.none:
                return context.get_dummy_value()
            results = cgutils.gep_inbounds(builder, frame, 0, _RESULTS, 0)
            floats = builder.bitcast(results, ir.DoubleType().as_pointer())
            width, (step, length) = cgutils.intp_t(getattr(call.return_type, "count", 1)), lengths
            context.get_function(*reducing)(
                builder, [floats, width, length, step, cgutils.intp_t(reduction)]
            )
            return builder.load(results)

        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            team = context.get_function(*opening)(builder, values[:1])
            unpacked = cgutils.unpack_tuple(builder, values[1])
            length = context.make_array(arguments[0])(context, builder, unpacked[0]).shape
            length = builder.extract_value(length, 0)
            step = context.get_function(*dividing)(builder, [team, length])
            result = cgutils.alloca_once(builder, context.get_value_type(call.return_type))
            with builder.if_else(cgutils.is_null(builder, step), likely=True) as (whole, parts):
                with whole:
                    builder.store(emit_whole(context, builder, signature, values), result)
                with parts:
                    builder.store(
                        emit_parts(context, builder, team, unpacked, step, length), result
                    )
            return builder.load(result)

        return signature, emit

    return intrinsic(shared)


shared_loop = shared_sum = functools.partial(_shared, _SUM)
shared_maximum = functools.partial(_shared, _MAXIMUM)
shared_minimum = functools.partial(_shared, _MINIMUM)
