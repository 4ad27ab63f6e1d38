"""The build backend: Hatchling, with a hook that compiles the kernels into a wheel."""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

from hatchling import build
from hatchling.build import *  # noqa: F403
from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging import tags
from packaging.requirements import Requirement

_ROOT = Path(__file__).parent
#: "none", or processor levels with commas between them.
_LEVELS_VARIABLE = "ARCLP_WHEEL_KERNELS"
_NEEDED_TO_COMPILE = {"numpy", "scipy", "numba", "filelock", "platformdirs"}


def get_requires_for_build_wheel(config_settings: Any = None) -> list[str]:  # type: ignore[no-redef]
    """A hook's own `dependencies` would be installed for editable builds too."""
    required = list(build.get_requires_for_build_wheel(config_settings))
    if os.environ.get(_LEVELS_VARIABLE) != "none":
        project = tomllib.loads((_ROOT / "pyproject.toml").read_text("utf-8"))["project"]
        listed = project["dependencies"]
        required += [line for line in listed if Requirement(line).name in _NEEDED_TO_COMPILE]
    return required


class CompileKernels(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        levels = os.environ.get(_LEVELS_VARIABLE, "")
        if version == "editable" or levels == "none":
            return
        scratch = Path(self._scratch.name)
        if not _compile(levels.replace(",", " ").split(), scratch):
            if levels:
                raise RuntimeError(f"the kernels could not be compiled for {levels}")
            self.app.display_warning("Compiling failed: this wheel's kernels compile on first use.")
            return
        cache = scratch / "arclp-fast"
        for path in sorted(cache.rglob("*.kernel")):
            place = f"arclp_kernels/compiled/{path.relative_to(cache).as_posix()}"
            build_data["force_include"][str(path)] = place
            build_data.update(pure_python=False, tag=f"py3-none-{_platform_tag()}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()


def _compile(levels: list[str], cache: Path) -> bool:
    # The builder's settings of Numba must not reach everyone who installs the wheel.
    settings = ("NUMBA_", "ARCLP_COMPILE_SHORTCUTS")
    environment = {name: text for name, text in os.environ.items() if not name.startswith(settings)}
    path = [str(_ROOT / "src"), str(_ROOT / "kernels"), environment.get("PYTHONPATH")]
    environment |= {
        "PYTHONPATH": os.pathsep.join(filter(None, path)),
        "NUMBA_CACHE_DIR": str(cache),
        "NUMBA_DISABLE_INTEL_SVML": "1",
    }
    command = [sys.executable, "-m", "arclp_fast.compiling.wheel", *levels]
    return subprocess.run(command, env=environment, cwd=cache).returncode == 0


def _platform_tag() -> str:
    """The kernels link to no library, so the builder's version of the system does not bind them."""
    supported = list(tags.platform_tags())
    oldest = ("manylinux_2_17_", "macosx_11_0_")
    return next((tag for tag in supported if tag.startswith(oldest)), supported[0])
