"""The undocumented names of Numba that `jit/` builds on exist, and the lists of them are whole."""

import ast
import importlib
import pkgutil

import pytest

from arclp_kernels.jit import shortcuts
from arclp_kernels.jit.shortcuts.names import REPLACED, exists
from instances import ROOT

#: What is used even without the shortcuts.
NEEDED = [
    f"numba.{name}"
    for name in (
        "core.base.BaseContext.cached_internal_func",
        "core.base.BaseContext.insert_user_function",
        "core.callconv.CPUCallConv.call_function",
        "core.callconv.CPUCallConv.return_exc",
        "core.cgutils.Structure._getpointer",
        "core.cgutils.Structure._getvalue",
        "core.codegen.CPUCodeLibrary._unserialize",
        "core.codegen.JITCPUCodegen.create_library",
        "core.compiler.CompileResult._rebuild",
        "core.compiler.CompileResult._reduce",
        "core.compiler.CompilerBase.compile_extra",
        "core.compiler_lock._CompilerLock._lock",
        "core.cpu.CPUTargetOptions._nrt",
        "core.registry.CPUDispatcher.add_overload",
        "core.registry.CPUDispatcher.typeof_pyval",
        "core.typing.templates.AttributeTemplate",
        "np.arrayobj.populate_array",
    )
]


def last_words(names):
    return {name.rpartition(".")[2] for name in names}


@pytest.mark.parametrize("name", REPLACED + NEEDED)
def test_the_name_exists(name):
    assert exists(name)


@pytest.mark.parametrize(
    "name",
    [
        "numba.core.no_module.Lower.init",
        "numba.core.lowering.NoClass.init",
        "numba.core.lowering.no_function",
        "numba.core.lowering.Lower.no_method",
        "numba.core.lowering.Lower.get_value_type",  # its methods read this, of another object
    ],
)
def test_other_names_do_not(name):
    assert not exists(name)


def test_the_table_has_every_method_that_a_shortcut_overrides():
    overridden = set()
    for found in pkgutil.iter_modules(shortcuts.__path__, f"{shortcuts.__name__}."):
        for ours in vars(importlib.import_module(found.name)).values():
            if isinstance(ours, type) and ours.__module__ == found.name:
                bases = [base for base in ours.__mro__ if base.__module__.startswith("numba.")]
                overridden |= {name for base in bases for name in vars(base) if name in vars(ours)}
    # Python's own, and those of the documented way to add a pass or a pipeline.
    overridden -= {"_abc_impl", "_name", "pass_id", "define_pipelines"}
    overridden = {name for name in overridden if not name.startswith("__")}
    assert "lower_getitem" in overridden and overridden <= last_words(REPLACED + NEEDED)


@pytest.mark.parametrize(("files", "listed"), [("*.py", NEEDED), ("shortcuts/*.py", REPLACED)])
def test_no_private_attribute_goes_unlisted(files, listed):
    used, ours = set(), {"_replace"}
    for path in (ROOT / "kernels/arclp_kernels/jit").glob(files):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Attribute):
                (ours if isinstance(node.ctx, ast.Store) else used).add(node.attr)
            elif isinstance(node, ast.FunctionDef):
                ours.add(node.name)
    private = {name for name in used - ours if name.startswith("_") and not name.endswith("_")}
    assert private and private <= last_words(listed)


def test_the_architecture_page_lists_them():
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    names = last_words(REPLACED + NEEDED)
    assert not [name for name in names if f"`{name}`" not in page and f".{name}`" not in page]
