"""Compiling without the shortcuts: on request, and when Numba lacks a name that they need."""

import json
import subprocess
import sys

import pytest
from installs import Install, needs_v3

ON, OFF = ({"ARCLP_COMPILE_SHORTCUTS": value} for value in "10")

#: Changes Numba as a new release might, so that it still works.
RENAME = """
def rename(owner, old):
    for each in gc.get_objects():
        if issubclass(type(each), owner) and old in vars(each):
            vars(each)[old + "_2"] = vars(each).pop(old)
    for base in owner.__mro__:
        for code_holder in vars(base).values():
            if code := getattr(code_holder, "__code__", None):
                names = tuple(name + "_2" * (name == old) for name in code.co_names)
                code_holder.__code__ = code.replace(co_names=names)
        if old in vars(base):
            setattr(base, old + "_2", vars(base)[old])
            delattr(base, old)
"""
HIDE = {
    "_optimize_functions": "rename(numba.core.codegen.JITCodeLibrary, '_optimize_functions')",
    "_impl_keys": "rename(numba.types.BaseFunction, '_impl_keys')",
    "InlineOverloads": "del numba.core.typed_passes.InlineOverloads",
}

#: Calls two kernels. Gives whether any compiled, whether shortcuts were imported, and the warnings.
PROGRAM = """
import gc, json, sys, warnings, numba, numpy as np
from numba.core.event import install_recorder
{before}
with warnings.catch_warnings(record=True, action="always") as told:
    import arclp_fast
    from arclp_kernels.trial import *
    with install_recorder("numba:compile") as recorder:
        choose(Second(0.0), out := np.zeros(1, np.int64))
        assert width(np.ones(1)) in (4, 8) and out[0] == 2
has_shortcuts = "arclp_kernels.jit.shortcuts.pipelines" in sys.modules
print(json.dumps([bool(recorder.buffer), has_shortcuts, [str(each.message) for each in told]]))
"""


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def outcome(install, before="", **variables):
    program = PROGRAM.format(before=RENAME + before)
    return json.loads(install.start(program, **variables).communicate()[0])


def test_each_setting_has_cache_files_of_its_own(install):
    assert outcome(install, **ON) == [True, True, []]
    assert outcome(install, **OFF) == [True, False, []]
    assert outcome(install, **OFF) == [False, False, []]
    assert "without shortcuts, because ARCLP_COMPILE_SHORTCUTS is 0" in install.info(**OFF)


@pytest.mark.parametrize("name", HIDE)
def test_a_missing_name_turns_them_off_with_one_warning(install, name):
    compiles, has_shortcuts, (warning,) = outcome(install, HIDE[name], **ON)
    assert compiles and not has_shortcuts and name in warning


def test_what_was_compiled_for_lack_of_a_name_serves_no_process_that_has_it(install):
    assert outcome(install, HIDE["InlineOverloads"], **OFF) == [True, False, []]
    assert outcome(install, HIDE["InlineOverloads"], **ON) == [False, False, []]
    assert outcome(install, **ON) == [True, True, []]


@needs_v3
def test_shipped_kernels_serve_despite_a_missing_name_but_not_against_the_switch(install):
    install.ship("x86-64-v3", "width(np.ones(1)), choose(Second(0.0), np.zeros(1, np.int64))", **ON)
    assert outcome(install, HIDE["InlineOverloads"], **ON) == [False, False, []]
    compiles, _, (warning,) = outcome(install, **OFF)
    assert compiles and "built without ARCLP_COMPILE_SHORTCUTS" in warning


def test_an_edit_to_a_shortcut_is_noticed(install):
    install.run(**ON)
    with open(install.package / "jit" / "shortcuts" / "lowering.py", "a") as source:
        source.write("\n")
    assert install.run(**ON)[0] == "compiled"


def test_a_bad_setting_is_named(monkeypatch):
    monkeypatch.setenv("ARCLP_COMPILE_SHORTCUTS", "no")
    command = [sys.executable, "-c", "import arclp_kernels.jit"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert "ARCLP_COMPILE_SHORTCUTS must be 0 or 1, not 'no'" in run.stderr
