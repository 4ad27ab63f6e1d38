"""Store what a user can store: `python write_files.py FOLDER`, with a release on the path.

Run it once for each release, into a new folder that is named after the release's commit. It
needs the libraries of all interfaces.
"""

import dataclasses
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import scipy.sparse as sp

import arclp_fast as al

INF = np.inf
FACTORY = al.Problem(
    c=[3, 5, 0],
    A=[[1, 0, 0], [0, 2, 0], [3, 2, 1], [1, 1, 0]],
    row_lower=[-INF, -INF, 18, 1],
    row_upper=[4, 12, 18, 20],
    col_lower=[0, -INF, 0],
    col_upper=[INF, 9, INF],
    offset=7,
    maximize=True,
    row_names=["cut ting", "welding", "painting", "größe"],
    col_names=["doors", "windows", "idle"],
)
INFEASIBLE = dataclasses.replace(FACTORY, col_upper=1)
UNBOUNDED = dataclasses.replace(FACTORY, c=[0, 0, 1], row_lower=[-INF, -INF, 18, -INF])
MODELS = {"factory": FACTORY, "infeasible": INFEASIBLE, "unbounded": UNBOUNDED}
#: For each solution file, the model and the flags of `arclp solve`.
SOLUTIONS = {
    "ranges": ("factory", "--sensitivity"),
    "conflict": ("infeasible", "--conflict"),
    "ray": ("unbounded",),
}
#: The smoothing of each stored layer, and the costs that it was called with.
SMOOTHINGS = {"smoothed": 0.1, "exact": 0}
COSTS = np.array([[3, 5, 0], [9, 1, 0.5]])
#: Each form of `Changes`, for the same two members.
PRICES = {
    "dicts": lambda: al.Changes([{"doors": 9}, {0: 1}]),
    "array": lambda: al.Changes([9, 1], at="doors"),
    "sparse": lambda: al.Changes(sp.csr_array([[9, 0, 0], [1, 0, 0]])),
}


def batch(**options):
    """Its members are optimal, infeasible, unbounded and invalid."""
    members = [*MODELS.values(), FACTORY]
    names = "c", "row_lower", "col_upper"
    stacks = {name: np.array([getattr(each, name) for each in members]) for name in names}
    stacks["c"][-1, 0] = np.nan
    return al.solve_batch(FACTORY, **stacks, **options)


def optlang_model():
    """What a COBRApy model holds as its solver. The rest of that model is COBRApy's own."""
    from arclp_fast.interfaces.cobra.optlang_interface import INTERFACE as optlang

    model = optlang.Model(name="shop")
    tables, chairs = optlang.Variable("tables", lb=0, ub=3), optlang.Variable("chairs", lb=0)
    model.add(optlang.Constraint(tables + chairs, ub=4, name="wood"))
    model.objective = optlang.Objective(3 * tables + 2 * chairs, direction="max")
    model.configuration.timeout = 50
    model.optimize()
    return model


def interface_objects():
    from torch import tensor

    from arclp_fast.interfaces import cvxpy, pulp, torch

    module = torch.Layer(FACTORY, smoothing=SMOOTHINGS["smoothed"])
    return {
        "cvxpy": cvxpy.ArcLP(tol=1e-9),
        "pulp": pulp.ArcLP(msg=False, tol=1e-9),
        "torch": [module, module(c=tensor(COSTS))],
        "optlang": optlang_model(),
    }


def reusable_objects():
    """Those that are opened to go on working."""
    solver = al.Solver(FACTORY, vertex=True, tol=1e-9)
    solver.solve(A_values=[1, 3, 0, 2, 2, 1, 1])  # the last row loses its first entry
    things = {"solver": solver, "changes": [make() for make in PRICES.values()]}
    for name, smoothing in SMOOTHINGS.items():
        things[f"layer_{name}"] = layer = al.Layer(FACTORY, smoothing=smoothing, tol=1e-9)
        things[f"layer_result_{name}"] = layer(c=COSTS, row_upper=FACTORY.row_upper)
    return things


def objects():
    vertex = al.solve(FACTORY, vertex=True)
    return {
        **interface_objects(),
        **reusable_objects(),
        "problem": FACTORY,
        "result": al.solve(FACTORY),
        "vertex": vertex,
        "infeasible": al.solve(INFEASIBLE),
        "unbounded": al.solve(UNBOUNDED),
        "basis": vertex.basis,
        "status": list(al.Status),
        "iteration": al.solve(FACTORY).history[-1],
        "sensitivity": al.sensitivity(FACTORY, vertex),
        "conflict": al.find_conflict(INFEASIBLE),
        "batch": al.solve_batch(
            FACTORY,
            c=[[3, 5, 0], [3, 5, 0], [np.nan, 5, 0], [1, 3.5, 0]],
            col_upper=[FACTORY.col_upper, [1, 1, 1], FACTORY.col_upper, FACTORY.col_upper],
        ),
        "batch_rays": batch(),
        "batch_vertices": batch(vertex=True),
        "batch_simplex": batch(method="simplex"),
        "batch_objectives": batch(keep=()),
        "batch_entries": batch(keep={"x": ["windows"], "row_activities": None}),
        "member_entries": batch(keep={"x": ["windows"]})[0],
        "outputs": al.arclp([[1, 1]], [5], [1, 2]),
        "linprog": al.linprog([1, 2], A_eq=[[1, 1]], b_eq=[5]),
        "errors": [
            al.ReadError("plan.mps", 12, "no such row"),
            al.ReadWarning("a row was dropped"),
            al.BackendError("no MKL"),
        ],
    }


def arclp(*arguments):
    subprocess.run([sys.executable, "-m", "arclp_fast", *arguments, "--quiet"])


def main(folder):
    os.chdir(folder)
    for name, thing in objects().items():
        Path(f"{name}.pickle").write_bytes(pickle.dumps(thing))
    for name, model in MODELS.items():
        al.write(model, f"{name}.mps")
    al.write(FACTORY, "factory.mps.gz")
    for name, (model, *flags) in SOLUTIONS.items():
        for kind in ("json", "csv"):
            arclp("solve", f"{model}.mps", *flags, "--output", f"{name}.{kind}")
    arclp("batch", *(f"{name}.mps" for name in MODELS), "--jobs", "1", "--out", "records.jsonl")


if __name__ == "__main__":
    main(sys.argv[1])
