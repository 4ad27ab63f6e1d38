"""The samples reach every kernel, so that wheels and `arclp warmup` leave none out."""

import re
import subprocess
import sys
from unittest import mock

import pytest

import kernel_calls
from arclp_fast.compiling import everything
from arclp_fast.compiling.ahead import NEEDS_OF_CALL
from arclp_fast.compiling.processes import compile_as_annotated
from arclp_fast.compiling.samples import SAMPLES
from arclp_kernels.jit.inventory import all_kernels
from instances import ROOT

RUN_SAMPLES = """
from arclp_fast.compiling.samples import SAMPLES
from arclp_kernels.jit.inventory import all_kernels
for sample in SAMPLES:
    sample()
print(*(kernel.file_name(types) for kernel in all_kernels() for types in kernel.signatures))
"""

ADVICE = "add a call to arclp_fast/compiling/samples.py"


@pytest.fixture(scope="module")
def reached():
    return subprocess.check_output([sys.executable, "-c", RUN_SAMPLES], text=True).split()


def test_the_inventory_has_every_kernel_of_the_source():
    sources = [path.read_text("utf-8") for path in (ROOT / "kernels").rglob("*.py")]
    assert len(all_kernels()) == sum(
        len(re.findall("^@(?:fixed_)?kernel$", source, re.M)) for source in sources
    )


def test_every_kernel_is_reached(reached):
    names = {file_name.partition("-")[0] for file_name in reached}
    assert [kernel.name for kernel in all_kernels() if kernel.name not in names] == [], ADVICE


@pytest.mark.last
def test_the_other_tests_needed_no_further_argument_types(reached):
    further = [call for name, call in kernel_calls.needed.items() if name not in reached]
    assert not further, f"convert the arguments, or {ADVICE}:\n" + "\n".join(further)


def test_compiling_everything_fails_if_a_kernel_is_left_out(monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(everything, "SAMPLES", [])
    with pytest.raises(everything.CompileError, match=r"lacks these kernels.*ipm\.iterate"):
        everything.compile_everything("host")


@pytest.mark.parametrize(("kernel", "names"), NEEDS_OF_CALL.values())
def test_the_annotations_of_a_kernel_compiled_ahead_give_its_true_types(kernel, names, reached):
    assert set(names) <= {each.__name__ for each in SAMPLES}
    asked = mock.Mock(py_func=kernel.py_func)
    compile_as_annotated(asked)
    assert kernel.file_name(*asked.compile.call_args.args) in reached
