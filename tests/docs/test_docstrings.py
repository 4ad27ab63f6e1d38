"""`help()` is enough: every public name explains its arguments, and has an example that runs."""

import ast
import contextlib
import dataclasses
import doctest
import enum
import importlib
import inspect
import pkgutil
import re
import textwrap
import typing

import pytest

import arclp_fast as al
from arclp_fast import interfaces
from arclp_fast.interfaces.matlab import Outputs
from arclp_fast.options import Options, SolveOptions
from instances import ROOT, data_path

INTERFACES = [each.name for each in pkgutil.iter_modules(interfaces.__path__)]
#: Those that can be imported here. One test fails for each of the others.
MODULES = {}
for _name in INTERFACES:
    with contextlib.suppress(ModuleNotFoundError):
        MODULES[_name] = importlib.import_module(f"{interfaces.__name__}.{_name}")


def exported():
    """The functions and classes in each `__all__`, under the name by which users reach them."""
    names = {Outputs: "arclp_fast.interfaces.matlab.Outputs"}  # returned, though not exported
    for module in (al, al.datasets, *MODULES.values()):
        for name in getattr(module, "__all__", ()):
            names.setdefault(getattr(module, name), f"{module.__name__}.{name}")
    return {name: thing for thing, name in names.items()}


def with_members(things):
    for name, thing in things.items():
        yield name, thing
        for key, member in vars(thing).items() if inspect.isclass(thing) else ():
            member = getattr(member, "fget", None) or getattr(member, "__func__", member)
            if inspect.isfunction(member) and not key.startswith("_"):
                yield f"{name}.{key}", member


EXPORTED = exported()
PUBLIC = dict(with_members({"arclp_fast": al} | EXPORTED))
FUNCTIONS_AND_CLASSES = [name for name, thing in PUBLIC.items() if not inspect.ismodule(thing)]


def sections(thing):
    """Of its own docstring: an inherited one describes something else."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def described(section):
    """The names that head an entry with some text under it."""
    heads = re.findall(r"^(\S.*?)(?: : .*)?\n    \S", section, re.MULTILINE)
    return {name for head in heads for name in head.split(", ")}


def own_code(thing):
    """The function that takes its arguments, or None if a class has none written for it."""
    if not inspect.isclass(thing):
        return inspect.unwrap(thing)
    is_generated = dataclasses.is_dataclass(thing) and thing.__dataclass_params__.init
    return None if is_generated or issubclass(thing, enum.Enum) else vars(thing).get("__init__")


def fields(cls):
    if issubclass(cls, enum.Enum):
        return set(cls.__members__)
    names = getattr(cls, "_fields", None) or getattr(cls, "__dataclass_fields__", ())
    return {name for name in names if not name.startswith("_")}


def raised_by(function):
    tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    raises = [node for node in ast.walk(tree) if isinstance(node, ast.Raise)]
    names = {ast.unparse(node.exc.func) for node in raises if isinstance(node.exc, ast.Call)}
    return {name for name in names if re.fullmatch(r"[A-Z]\w*Error", name)}


def run_examples(name, skipped_too=False):
    test = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__ or "", {}, name, None, 0)
    for example in test.examples if skipped_too else ():
        example.options.pop(doctest.SKIP, None)
    assert any(e.want and doctest.SKIP not in e.options for e in test.examples), "nothing is shown"
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    assert not runner.run(test, out=report.append).failed, "".join(report)


@pytest.mark.parametrize("name", INTERFACES)
def test_no_interface_is_left_unchecked(name):
    if step := {"torch": "torch", "cobra": "downstream"}.get(name):
        pytest.importorskip(name, reason=f"`.ci/run {step}` checks this one")
    assert name in MODULES


@pytest.mark.parametrize("name", FUNCTIONS_AND_CLASSES)
def test_the_docstring_is_complete(name):
    thing = PUBLIC[name]
    found, function = sections(thing), own_code(thing)
    assert ">>> " in found.get("Examples", "")
    if function is None:
        assert described(found.get("Attributes", "")) == fields(thing)
        return
    signature = inspect.signature(function)
    written = [re.match(r"\**\w+", str(each))[0] for each in signature.parameters.values()]
    assert described(found.get("Parameters", "")) == set(written) - {"self", "cls"}
    assert bool(described(found.get("Returns", ""))) == (signature.return_annotation is not None)
    assert described(found.get("Raises", "")) >= raised_by(function)
    if "**options" in written:
        assert signature.parameters["options"].annotation == typing.Unpack[SolveOptions]
        assert all(f"`{option}`" in found["Parameters"] for option in Options._fields)


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run_without_network_or_data(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ARCLP_DATA_DIR", str(tmp_path))  # empty, and it turns downloads off
    run_examples(name)


@pytest.mark.parametrize("name", [name for name in PUBLIC if "+SKIP" in str(PUBLIC[name].__doc__)])
def test_the_examples_that_would_download_run_on_the_data_folder(name):
    data_path(".")
    run_examples(name, skipped_too=True)


def test_editors_are_offered_exactly_the_options():
    offered, real = typing.get_type_hints(SolveOptions), typing.get_type_hints(Options)
    assert list(offered.items()) == list(real.items())
    assert not SolveOptions.__required_keys__


def test_the_reference_lists_every_public_name():
    page = (ROOT / "docs" / "reference.rst").read_text("utf-8")
    listed = re.findall(r"^\.\. auto\w+:: (\S+)", page, re.MULTILINE)
    absent = tuple(f"{interfaces.__name__}.{name}." for name in INTERFACES if name not in MODULES)
    assert {name for name in listed if not name.startswith(absent)} == set(EXPORTED)
