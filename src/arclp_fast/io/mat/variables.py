"""Which variables of a MATLAB file are the model, and what the others say about it."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse as sp

_SPELLINGS = {
    "A": ("A",),
    "b": ("b",),
    "c": ("c",),
    "lo": ("lo", "lb", "lbounds", "LB"),
    "hi": ("hi", "ub", "ubounds", "UB"),
    "z0": ("z0",),
}
_REQUIRED = ("A", "b", "c")
#: Single letters have other uses, so they count only where no longer name is present.
_LETTERS = {"lo": "l", "hi": "u"}
#: With one of these, A, b and c mean another problem.
_OTHER_CONVENTIONS = re.compile(
    r"""[KHQ] | (?i:
        [ab]_?(e|eq|ineq|ub) | intcon     # linprog and its imitators
        | [cdo]?sense | osensestr         # COBRA
        | modelsense | vtype              # Gurobi
        | ctype | vartype                 # GLPK and CPLEX
        | b[lu][cx] | [bx]_[lu] | r[lu] | lhs | rhs | eqin  # sides of rows, in other toolboxes
    )""",
    re.VERBOSE,
)
#: Values that only confirm our form: minimize, equations and continuous variables.
_CONFIRMATIONS = {
    "osensestr": rb"min",
    "modelsense": rb"min",
    "csense": rb"E+",
    "sense": rb"=+",
    "ctype": rb"S+|C+",
    "vartype": rb"C+",
    "vtype": rb"C+",
}
#: What the SuiteSparse collection says about a matrix.
_DESCRIPTIONS = ("title", "name", "id", "kind", "date", "author", "ed", "notes", "Zeros")
_MAX_LISTED = 8


def model_data(variables: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The arrays by their roles, and the causes of any warnings. Raises ValueError."""
    unread, beside = _unpacked(variables)
    foreign = [name for name in unread if _OTHER_CONVENTIONS.fullmatch(name)]
    if changes := [name for name in foreign if not _confirms(name, unread[name])]:
        raise ValueError(
            f"it holds {_listed(changes)}, so it is not of the form min c'x with Ax = b"
        )
    data: dict[str, Any] = {}
    doubts = []
    for role in _SPELLINGS:
        if (name := _spelling(role, unread)) is None:
            if role in _REQUIRED:
                raise ValueError(
                    f"{role} is missing: expected A, b and c, or a struct named Problem, "
                    f"but it holds {_listed([*data, *unread]) or 'nothing'}"
                )
            continue
        value = unread.pop(name)
        if not (isinstance(value, np.ndarray) or sp.issparse(value)):
            raise ValueError(f"{name} must hold real numbers")
        if role in _REQUIRED or 0 not in value.shape:
            data[role] = value
        elif role == "lo" and 0 not in data["c"].shape:
            doubts.append(f"{name} is empty, which is taken as 0; for no lower bounds, save -Inf")
    known = (*foreign, *_DESCRIPTIONS)
    if ignored := [name for name in unread if name not in known] + beside:
        doubts.append(
            f"ignored {_listed(ignored)}: the model is min c'x + z0 with Ax = b and lo <= x <= hi"
        )
    return data, doubts


def _unpacked(variables: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The variables that may hold the model, and the names of those beside a struct Problem."""
    if not isinstance(variables.get("Problem"), dict):
        return dict(variables), []
    fields = dict(variables["Problem"])
    aux = fields.pop("aux") if isinstance(fields.get("aux"), dict) else {}
    for name in fields.keys() & aux.keys() - set(_DESCRIPTIONS):
        raise ValueError(f"it holds both Problem.{name} and Problem.aux.{name}: keep one")
    return fields | aux, [name for name in variables if name != "Problem"]


def _spelling(role: str, variables: dict[str, Any]) -> str | None:
    present = [name for name in _SPELLINGS[role] if name in variables]
    if len(present) > 1:
        raise ValueError(f"it holds both {present[0]} and {present[1]}: keep one")
    if present:
        return present[0]
    return _LETTERS[role] if _LETTERS.get(role) in variables else None


def _confirms(name: str, value: Any) -> bool:
    if isinstance(value, bytes) and (pattern := _CONFIRMATIONS.get(name.lower())):
        return re.fullmatch(pattern, value) is not None
    # COBRA minimizes with an osense of 1.
    return name == "osense" and isinstance(value, np.ndarray) and np.array_equal(value, [[1]])


def _listed(names: Iterable[str]) -> str:
    shown = [name[:63] for name in names]
    return ", ".join(shown[:_MAX_LISTED]) + (", ..." if len(shown) > _MAX_LISTED else "")
