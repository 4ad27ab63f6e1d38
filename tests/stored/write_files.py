"""Store what a user can store: `python write_files.py FOLDER`, with a release on the path.

Run it once for each release, into a new folder that is named after the release's commit.
"""

import dataclasses
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np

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


def batch(**options):
    """Its members are optimal, infeasible, unbounded and invalid."""
    members = [*MODELS.values(), FACTORY]
    names = "c", "row_lower", "col_upper"
    stacks = {name: np.array([getattr(each, name) for each in members]) for name in names}
    stacks["c"][-1, 0] = np.nan
    return al.solve_batch(FACTORY, **stacks, **options)


def interface_objects():
    from arclp_fast.interfaces import cvxpy, pulp

    return {"cvxpy": cvxpy.ArcLP(tol=1e-9), "pulp": pulp.ArcLP(msg=False, tol=1e-9)}


def objects():
    vertex = al.solve(FACTORY, vertex=True)
    return interface_objects() | {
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
