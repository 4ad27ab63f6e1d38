"""Fork and join inside a kernel, with helper threads that wait in the kernel `help_out`.

`share(team, routine, arguments)` calls `routine(part, *arguments)` once for each part. The caller
takes every part that no helper has begun, so the result never depends on the helpers, and a part
may wait only for work that is already under way.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from arclp_kernels.arrays import Record
from arclp_kernels.jit import kernel, routine, sparse_routine
from arclp_kernels.jit.atomics import load_acquire, pause, replace_if, store_release
from arclp_kernels.jit.struct import Struct, Table, array, opener, record

#: Words between the states of two parts: two cache lines, since processors fetch lines in pairs.
#: Part 0's place holds the team's state instead.
STRIDE = 16
IDLE, POSTED, RUNNING, DISMISSED, ABORTED = range(5)
#: The words after a part's state: the addresses of what it is to call, and of the arguments.
_FUNCTION, _ARGUMENTS = 1, 2
#: Some microseconds of spinning, beside which the system call that yields the core is cheap.
_SPINS_BEFORE_YIELDING = 256


class Team(Struct):
    head: Record = record(parts="i8", yield_function="i8")
    states: NDArray[np.int64] = array("states", zeroed=True)


open_team = opener(Team)


@intrinsic
def piece(context: Any, array: Any, number: Any, length: Any) -> Any:
    """The view `array[number * length :][:length]`, which a routine could not return."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        view = context.make_array(array)(context, builder, values[0])
        view.data = builder.gep(view.data, [builder.mul(*values[1:])])
        view.nitems, view.shape = values[2], cgutils.pack_array(builder, values[2:])
        return view._getvalue()

    return array(array, types.intp, types.intp), emit


def part_type(context: Any) -> Any:
    """LLVM's type of a function that takes a part's number and the address of its arguments."""
    return context.call_conv.get_function_type(types.none, (types.intp, types.intp))


@intrinsic
def _succeeds(context: Any, function: Any, part: Any, arguments: Any) -> Any:
    """Call a part. If it raises, the exception stays pending in this thread."""

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        pointer = builder.inttoptr(values[0], part_type(context).as_pointer())
        status, _ = context.call_conv.call_function(
            builder, pointer, types.none, call.args[1:], values[1:]
        )
        return builder.not_(status.is_error)

    return types.boolean(types.intp, types.intp, types.intp), emit


@intrinsic
def _raise_pending(context: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        with builder.if_then(cgutils.true_bit):
            context.call_conv.return_exc(builder)
        return context.get_dummy_value()

    return types.void(), emit


@intrinsic
def _call_c(context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        function = ir.FunctionType(cgutils.int32_t, []).as_pointer()
        return builder.call(builder.inttoptr(values[0], function), [])

    return types.int32(types.intp), emit


@routine
def _spin(team: Team, spins: int) -> int:
    """On a busy machine, the thread that is waited for may need this core."""
    pause()
    if spins < _SPINS_BEFORE_YIELDING:
        return spins + 1
    _call_c(team.head.yield_function)
    return 0


@routine
def is_aborted(team: Team) -> bool:
    return load_acquire(team.states, 0) == ABORTED


@routine
def wait_for(team: Team, words: Any, place: int, value: int) -> None:
    spins = 0
    while load_acquire(words, place) != value and not is_aborted(team):
        spins = _spin(team, spins)


@sparse_routine
def _take_part(team: Team, part: int) -> None:
    states, place = team.states, STRIDE * part
    if replace_if(states, place, POSTED, RUNNING):
        if not _succeeds(states[place + _FUNCTION], part, states[place + _ARGUMENTS]):
            store_release(states, 0, ABORTED)
        store_release(states, place, IDLE)


@sparse_routine
def fork_and_join(team: Team, function: int, arguments: int) -> None:
    """The arguments are on the caller's stack, so even an exception waits for all parts."""
    states, spins = team.states, 0
    for part in range(1, team.head.parts):
        states[STRIDE * part + _FUNCTION], states[STRIDE * part + _ARGUMENTS] = function, arguments
        store_release(states, STRIDE * part, POSTED)
    if not _succeeds(function, 0, arguments):
        store_release(states, 0, ABORTED)
    for part in range(1, team.head.parts):
        if is_aborted(team):
            replace_if(states, STRIDE * part, POSTED, IDLE)
        _take_part(team, part)
    for part in range(1, team.head.parts):
        while load_acquire(states, STRIDE * part) != IDLE:
            spins = _spin(team, spins)
    if is_aborted(team):
        _raise_pending()


@routine
def _is_alone(team: Team) -> bool:
    return team.head.parts == 1


@kernel
def help_out(table: Table, part: int) -> None:
    """Take this part of all that is shared, until the team's state says otherwise."""
    team, spins = open_team(table), 0
    while load_acquire(team.states, 0) == IDLE:
        if load_acquire(team.states, STRIDE * part) == POSTED:
            _take_part(team, part)
            spins = 0
        spins = _spin(team, spins)


def resolve(context: Any, function: Any, *argument_types: Any) -> Any:
    """The type and the signature by which an intrinsic calls a routine."""
    if not isinstance(function, types.Type):
        function = context.resolve_value_type(function)
    return function, function.get_call_type(context, argument_types, {})


@intrinsic
def share(context: Any, team: Any, routine: Any, arguments: Any) -> Any:
    one_part = resolve(context, routine, types.intp, *arguments)
    is_alone = resolve(context, _is_alone, team)
    fork = resolve(context, fork_and_join, team, types.intp, types.intp)

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        def call_part(builder: Any, part: Any, packed: Any) -> None:
            unpacked = cgutils.unpack_tuple(builder, packed, len(arguments))
            context.get_function(*one_part)(builder, [part, *unpacked])

        with builder.if_else(context.get_function(*is_alone)(builder, values[:1])) as (
            alone,
            shared,
        ):
            with alone:
                call_part(builder, cgutils.intp_t(0), values[2])
            with shared:
                module, stored = builder.module, cgutils.alloca_once_value(builder, values[2])
                function = ir.Function(module, part_type(context), module.get_unique_name("part"))
                function.linkage, inner = "internal", ir.IRBuilder(function.append_basic_block())
                part, address = context.call_conv.get_arguments(function)
                call_part(inner, part, inner.load(inner.inttoptr(address, stored.type)))
                context.call_conv.return_native_none(inner)
                addresses = [builder.ptrtoint(each, cgutils.intp_t) for each in (function, stored)]
                context.get_function(*fork)(builder, [values[0], *addresses])
        return context.get_dummy_value()

    return types.void(team, routine, arguments), emit
