"""The samples reach every kernel, so that wheels and `arclp warmup` leave none out."""

import re
import subprocess
import sys

import pytest

import kernel_calls
from arclp_fast.compiling import everything
from arclp_fast.compiling.ahead import SAMPLES_OF_CALL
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

DRY_RUN = """
import sys
from arclp_fast.compiling.processes import run_sample
from arclp_kernels.jit.inventory import all_kernels
sample, name = sys.argv[1:]
goal = next(kernel for kernel in all_kernels() if kernel.name == name)
for only in (name, None):
    run_sample(sample, only)
    print(len(goal.signatures), sum(bool(kernel.signatures) for kernel in all_kernels()))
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


@pytest.mark.parametrize("kind", SAMPLES_OF_CALL)
def test_a_dry_run_finds_the_true_argument_types_with_few_other_kernels(kind):
    assert {name for name, _ in SAMPLES_OF_CALL[kind]} <= {each.__name__ for each in SAMPLES}
    for sample, only in SAMPLES_OF_CALL[kind]:
        if only is not None:
            output = subprocess.check_output([sys.executable, "-c", DRY_RUN, sample, only])
            signatures, few, signatures_after, many = map(int, output.split())
            assert signatures == signatures_after == 1
            assert few <= many / 2
