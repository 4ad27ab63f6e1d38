"""Test on a Python so new that some optional libraries have no wheels for it yet.

As a script, this installs the checkout, the tools, and each optional library that has wheels.
As a plugin of pytest, it skips the tests that need one of the others, and says which.
"""

import inspect
import re
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
#: In the environment: the names of the libraries that were left out.
LEFT_OUT = Path(sys.prefix, "left-out.txt")
#: What tests call a library, where that is not just its name.
WORDS = {"cvxopt": "cvxopt|cholmod"}


def pip_install(*arguments: str) -> bool:
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--only-binary", ":all:"]
    return subprocess.run([*command, *arguments]).returncode == 0


def install() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    own, *tools = extras["dev"]  # the first is "arclp-fast[cholmod,dask,...]"
    if not pip_install("--editable", str(ROOT), *tools):
        sys.exit("the package or a tool of the tests cannot be installed")
    optional = {line for name in own.partition("[")[2][:-1].split(",") for line in extras[name]}
    missing = [re.split(r"[^\w-]", line)[0] for line in sorted(optional) if not pip_install(line)]
    LEFT_OUT.write_text(" ".join(missing), "utf-8")
    print(f"Left out, with their tests, for want of wheels: {', '.join(missing) or 'nothing'}")


def _needed_by(text: str) -> str | None:
    left_out = LEFT_OUT.read_text("utf-8").split()
    return next((name for name in left_out if re.search(WORDS.get(name, name), text, re.I)), None)


def pytest_ignore_collect(collection_path: Path) -> bool | None:
    """A file that is named after a library imports it."""
    return bool(_needed_by(collection_path.name)) or None


def pytest_collection_modifyitems(items: list) -> None:
    import pytest

    for item in items:
        text = item.name + inspect.getsource(item.function)
        if item.originalname == "test_examples_run":  # a page of the manual needs what it imports
            page = item.callspec.params["page"].read_text("utf-8")
            text += " ".join(re.findall(r"^import .*", page, re.MULTILINE))
        if name := _needed_by(text):
            item.add_marker(pytest.mark.skip(reason=f"{name} has no wheel for this Python"))


if __name__ == "__main__":
    install()
