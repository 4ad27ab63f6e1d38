"""Ways to run the command, and small models for it."""

import json
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import arclp_fast as al
from arclp_fast.cli import main

ARCLP = [sys.executable, "-m", "arclp_fast"]
SAMPLES = Path(__file__).parent / "version1"
MIX = (SAMPLES / "mix.lp").read_text()
INFEASIBLE = "min\n x + y\nst\n low: x + y >= 2\n high: x + y <= 1\nend\n"
UNBOUNDED = "max\n x + y\nst\n gap: x - y <= 1\nend\n"
INTEGER = "max\n x\nst\n half: 2 x <= 3\ngeneral\n x\nend\n"
#: Readers differ on a second set of right-hand sides, so this one warns.
WARNS = "NAME\nROWS\n N c\n G r\nCOLUMNS\n x c 1 r 1\nRHS\n one r 1\n two r 2\nENDATA\n"


class Run(NamedTuple):
    code: int
    out: str
    err: str


def arclp(capsys, *arguments):
    try:
        code = main([str(argument) for argument in arguments])
    except SystemExit as stop:
        code = stop.code
    return Run(code, *capsys.readouterr())


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def saved(text, name="model.lp"):
    Path(name).write_text(text)
    return name


def dense_problem(seed=0, rows=8):
    A = np.random.default_rng(seed).uniform(-1, 1, (rows, 2 * rows))
    return al.Problem(np.linspace(1, 2, 2 * rows), A, A.sum(axis=1), A.sum(axis=1))


def dense_file(name="dense.mps", seed=0, rows=8):
    al.write(dense_problem(seed, rows), name)
    return name
