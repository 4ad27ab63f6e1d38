"""Which processes take the kernels that a wheel ships, and what the others are told."""

import json
import re
import shutil

import llvmlite
import numba
import pytest
from installs import Install, needs_v3

from arclp_kernels.jit import toolchain
from arclp_kernels.jit.targets import host_levels

pytestmark = needs_v3

#: Calls two shipped kernels, and gives whether any compiled and all warnings.
WARNED = """
import json, warnings, numpy as np
from numba.core.event import install_recorder
import arclp_fast
from arclp_kernels.trial import *
with warnings.catch_warnings(record=True, action="always") as told:
    {before}
    with install_recorder("numba:compile") as recorder:
        width(np.ones(1)), choose(First(0.0), np.zeros(1, np.int64))
print(json.dumps([bool(recorder.buffer), [str(each.message) for each in told]]))
"""


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    install = Install(tmp_path_factory.mktemp("built"))
    install.ship("x86-64-v3", "width(np.ones(1)), choose(First(0.0), np.zeros(1, np.int64))")
    return install.package / "compiled"


@pytest.fixture
def install(built, tmp_path):
    install = Install(tmp_path)
    shutil.copytree(built, install.package / "compiled")
    return install


def compiles_and_warnings(install, before="", **variables):
    program = WARNED.format(before=before)
    return json.loads(install.start(program, **variables).communicate()[0])


def warning_of(install, **variables):
    compiles, told = compiles_and_warnings(install, **variables)
    assert compiles and len(told) == 1 and "arclp warmup" in told[0], told
    return told[0]


def relabel(install, **changes):
    """As if another toolchain had built the wheel."""
    (folder,) = (install.package / "compiled").iterdir()
    folder.rename(
        folder.with_name(toolchain.toolchain_of(folder.name)._replace(**changes).folder_name)
    )


def with_patch(package, patch):
    return re.sub(r"^(\d+\.\d+\.).*", rf"\g<1>{patch}", package.__version__)


def test_shipped_kernels_serve_until_the_host_has_its_own(install):
    assert install.run() == ("loaded", "4")
    assert "shipped with the package, for x86-64-v3" in install.info()
    width = "8" if "x86-64-v4" in host_levels() else "4"
    assert install.run(ARCLP_KERNEL_TARGET="host") == ("compiled", width)
    assert install.run() == ("loaded", width)
    assert "compiled for this processor" in install.info()


def test_other_patch_releases_take_them(install):
    relabel(install, numba=with_patch(numba, 77), llvmlite=with_patch(llvmlite, 77))
    assert compiles_and_warnings(install) == [False, []]


@pytest.mark.parametrize(
    "change",
    [
        {"numba": "0.1.0"},
        {"llvmlite": "0.1.0"},
        {"numba": with_patch(numba, "0rc1")},
        {"numba": with_patch(numba, 77), "interface": "0badcafe"},
    ],
)
def test_other_releases_warn_once_and_name_those_that_fit(install, change):
    relabel(install, **change)
    versions = {"numba": numba.__version__, "llvmlite": llvmlite.__version__} | change
    assert "pip install numba=={numba} llvmlite=={llvmlite}".format(**versions) in warning_of(
        install
    )


def test_the_interface_follows_the_sources_of_numba(tmp_path, monkeypatch):
    for name in toolchain._INTERFACE_FILES:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(
            (toolchain._NUMBA / name).read_text("utf-8"), "utf-8", newline="\r\n"
        )
    shipped = toolchain.this_toolchain()
    patched = shipped._replace(numba=with_patch(numba, 77))
    monkeypatch.setattr(toolchain, "_NUMBA", tmp_path)
    monkeypatch.setattr(toolchain, "_interface", toolchain._interface.__wrapped__)
    assert patched.is_loadable
    with open(tmp_path / "_arraystruct.h", "a") as header:
        header.write("int more;")
    assert not patched.is_loadable
    (tmp_path / "_arraystruct.h").unlink()
    assert shipped.is_loadable and not patched._replace(interface="unknown").is_loadable


@pytest.mark.parametrize(
    "setting", ["NUMBA_BOUNDSCHECK=1", "NUMBA_ENABLE_AVX=0", "ARCLP_KERNEL_TARGET=x86-64"]
)
def test_a_variable_that_asks_for_other_code_is_named(install, setting):
    name, value = setting.split("=")
    assert name in warning_of(install, **{name: value})
    assert name in install.info(**{name: value})


def test_a_processor_below_their_level_is_named(install):
    (folder,) = (install.package / "compiled").glob("*/*")
    folder.rename(folder.with_name("x86-64-v9"))
    assert f"for x86-64-v9, and this processor is {host_levels()[0]}" in warning_of(install)
    assert compiles_and_warnings(install) == [False, []]  # the cache serves from now on


def test_edited_sources_are_named(install):
    with open(install.package / "trial.py", "a") as source:
        source.write("\n")
    assert "sources of trial.width have changed" in warning_of(install)


def test_a_damaged_file_is_named(install):
    next(install.package.rglob("trial.choose-*.kernel")).write_bytes(b"")
    assert "trial.choose is damaged" in warning_of(install)


def test_no_warning_where_nothing_was_shipped(install):
    shutil.rmtree(install.package / "compiled")
    assert compiles_and_warnings(install) == [True, []]


def test_workers_leave_the_warning_to_their_parent(install):
    relabel(install, numba="0.1.0")
    work = (
        "from arclp_fast.parallel.local import LocalWorkers; workers = LocalWorkers(1); "
        "workers.submit(width, np.ones(1)).result(); workers.shutdown(); "
        "assert len(told) == 1"
    )
    assert "Numba 0.1.0" in warning_of(install, before=work)
