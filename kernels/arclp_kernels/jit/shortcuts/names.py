"""The undocumented names of Numba that the shortcuts replace or use, and a check that each exists.

Python lets a subclass override a method that its base no longer has, and then never calls it. So
the names are looked up before any shortcut is imported. A name that stays and changes its meaning
is not noticed here: that is left to the tests, and to the range of versions in pyproject.toml.
"""

import dis
import importlib
from types import FunctionType

#: By the class or the module that has them, below `numba.core`.
_TABLE = {
    # linking.py
    "codegen.JITCodeLibrary": (
        "finalize add_ir_module codegen name _optimize_functions _optimize_final_module "
        "_codegen _finalized _final_module _linking_libraries"
    ),
    "codegen.JITCPUCodegen": "set_env _data_layout _module_pass_manager",
    # lowering.py
    "lowering.Lower": (
        "init post_block post_lower lower_getitem lower_setitem lower_call lower_expr "
        "loadvar typeof blocks builder context flags fndesc func_ir module _singly_assigned_vars"
    ),
    "ir": "Assign",
    "ir.Block": "find_insts",
    "typed_passes.NativeLowering": "lowering_class",
    "analysis": "compute_cfg_from_blocks",
    "types.containers": "Pair",
    "types.iterators": "RangeType RangeIteratorType",
    # typing_memo.py
    "typing.context.Context": "resolve_function_type",
    "types.Function": "get_impl_key typing_key _impl_keys",
    # pipelines.py
    "compiler.Flags": "noalias",
    "compiler_machinery.PassManager": "passes",
    "untyped_passes": "InlineClosureLikes WithLifting",
    "typed_passes": "NopythonRewrites InlineOverloads IRLegalization",
}
REPLACED = [
    f"numba.core.{owner}.{name}" for owner, names in _TABLE.items() for name in names.split()
]


def exists(full_name: str) -> bool:
    """Whether a module has this member, or a class or its instances have this attribute."""
    owner_name, _, name = full_name.rpartition(".")
    module_name, _, last = owner_name.rpartition(".")
    is_class = not last.islower()
    try:
        module = importlib.import_module(module_name if is_class else owner_name)
        owner = getattr(module, last) if is_class else module
    except (ImportError, AttributeError):
        return False
    return hasattr(owner, name) or (isinstance(owner, type) and _is_assigned(owner, name))


def _is_assigned(owner: type, name: str) -> bool:
    """By some method. Most of these classes have instances only while a function compiles."""
    return any(
        step.opname == "STORE_ATTR" and step.argval == name
        for base in reversed(owner.__mro__)
        for method in vars(base).values()
        if isinstance(method, FunctionType) and name in method.__code__.co_names
        for step in dis.get_instructions(method)
    )
