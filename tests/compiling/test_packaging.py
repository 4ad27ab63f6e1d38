"""What is installed on each platform, and what a build compiles."""

import os
import subprocess
import sys
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement

from instances import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.mark.parametrize(
    ("system", "machine", "version", "library"),
    [
        ("linux", "x86_64", "#1 SMP", "pypardiso mkl"),
        ("win32", "AMD64", "10.0.26100", "pypardiso mkl"),
        ("linux", "aarch64", "#1 SMP", "cvxopt"),
        ("darwin", "arm64", "Darwin Kernel Version 24.1.0: Thu Oct 10", "cvxopt"),
        ("darwin", "arm64", "Darwin Kernel Version 23.6.0: Mon Jul 29", None),
        ("win32", "ARM64", "10.0.26100", None),
    ],
)
def test_a_library_is_required_only_where_it_has_a_wheel(system, machine, version, library):
    platform = {
        "sys_platform": system,
        "platform_machine": machine,
        "platform_version": version,
        "python_version": "3.13",
    }
    requirements = map(Requirement, PROJECT["dependencies"])
    chosen = [each.name for each in requirements if each.marker and each.marker.evaluate(platform)]
    assert chosen == (library or "").split()


def build(kind, levels, folder):
    pytest.importorskip("hatchling")
    pytest.importorskip("editables")
    program = f"import sys, hatch_build; hatch_build.build_{kind}(sys.argv[1])"
    environment = os.environ | {"ARCLP_WHEEL_KERNELS": levels}
    command = [sys.executable, "-c", program, folder]
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(("kind", "levels"), [("wheel", "none"), ("editable", "")])
def test_a_build_without_kernels_fits_any_platform(kind, levels, tmp_path):
    build(kind, levels, tmp_path).check_returncode()
    (wheel,) = tmp_path.glob("*-py3-none-any.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert not [name for name in archive.namelist() if name.endswith(".kernel")]


def test_a_level_that_was_asked_for_is_never_left_out(tmp_path):
    run = build("wheel", "z80", tmp_path)
    assert run.returncode and "'z80' is not a level" in run.stderr
    assert not list(tmp_path.iterdir())
