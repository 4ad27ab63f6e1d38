"""A user's own Numba functions and our kernels share a process, and none of their flags.

Each case compiles in a new process, and is compared with one that compiles only that side.
"""

import functools
import json
import subprocess
import sys

import pytest

PRELUDE = """
import json, math, re
import numba, numpy as np
from numba.extending import overload
from arclp_kernels.jit import dense_routine, kernel, routine

def formulas():
    "Numba compiles `max`, `min` and `int` as overloads, and an integer power as a helper."
    def mixed(values, n):
        x, y = values[0], values[1]
        values[2] = max(x, y) + min(x, y) + x**n + abs(x) / y + int(y) // n + math.sqrt(y)
    return mixed

def called(function):
    function(np.array([1.0, 2.0, 0.0]), 3)
    return function

def user(**flags):
    return called(numba.njit(**flags)(formulas()))

def ours(kind=routine):
    inner = kind(formulas())
    return called(kernel(lambda values, n: inner(values, n)))

def while_numba_compiles(action, **flags):
    results = []
    def stub():
        pass
    overload(stub)(lambda: results.append(action()) or (lambda: None))
    numba.njit(**flags)(lambda: stub())()
    return results[0]

def instructions(function):
    "The arithmetic with its flags, the branches and the calls, less all names."
    code = function.inspect_llvm(function.signatures[0])
    flags = "fast|nnan|ninf|nsz|arcp|contract|afn|reassoc"
    pattern = rf"\\b((?:fadd|fsub|fmul|fdiv|fcmp|select|call|br)(?: (?:{flags}))*) "
    return sorted(re.findall(pattern, code))
"""

FLAGS = [
    "fastmath=True",
    "fastmath=True, error_model='numpy', nogil=True",
    "boundscheck=True, error_model='python', forceinline=True",
    "debug=True, error_model='numpy'",
]


@functools.cache
def instructions(function, before=""):
    program = f"{PRELUDE}\n{before}\nprint(json.dumps(instructions({function})))"
    return json.loads(subprocess.check_output([sys.executable, "-c", program]))


def test_flags_show_in_the_instructions():
    assert "fmul fast" in instructions("user(fastmath=True)")
    assert "fmul reassoc nsz contract" in instructions("ours(dense_routine)")
    assert {len(each.split()) for each in instructions("ours()")} == {1}


@pytest.mark.parametrize("flags", FLAGS)
def test_users_flags_stay_out_of_the_kernels(flags):
    assert instructions("ours()", f"user({flags}); ours(); user({flags})") == instructions("ours()")


def test_users_fastmath_stays_out_of_a_kernel_that_compiles_inside_their_compiler():
    plain = "called(kernel(formulas()))"
    inside = f"while_numba_compiles(lambda: {plain}, fastmath=True, forceinline=True)"
    assert instructions(inside) == instructions(plain)


def test_dense_routines_and_others_keep_their_own_flags():
    assert instructions("ours()", "ours(dense_routine); ours(); ours(dense_routine)") == (
        instructions("ours()")
    )
    assert instructions("ours(dense_routine)", "ours()") == instructions("ours(dense_routine)")


@pytest.mark.parametrize("flags", ["error_model='numpy'", "fastmath=True, error_model='numpy'"])
def test_our_flags_stay_out_of_users_functions(flags):
    function = f"user({flags})"
    assert instructions(function, "ours(dense_routine); ours()") == instructions(function)
