"""The messages of a two-stage solve."""

from typing import Any

import numpy as np

from arclp_fast.result import OPTIMAL_MESSAGE, Result, Status
from arclp_kernels.arrays import Floats, Integers

_MOST_NAMED = 10
_STOPS = {
    Status.iteration_limit: "The limit on rounds was reached",
    Status.time_limit: "The time limit was reached",
    Status.interrupted: "The solve was interrupted",
}


def of_status(status: Status, has_decision: bool) -> str:
    if status is Status.optimal:
        return OPTIMAL_MESSAGE
    if has_decision:
        return f"{_STOPS[status]}; the best decision is returned."
    return f"{_STOPS[status]} before any decision had suited all scenarios."


def infeasible_first_stage(result: Result) -> str:
    return result.message.replace("The problem", "The first stage", 1)


def infeasible(scenarios: Integers, index: Any) -> str:
    named = ", ".join(_label(each, index) for each in scenarios[:_MOST_NAMED].tolist())
    more = f" and {len(scenarios) - _MOST_NAMED} more" * (len(scenarios) > _MOST_NAMED)
    noun = "scenario" if len(scenarios) == 1 else "all of the scenarios"
    return f"The model is infeasible: no first-stage decision suits {noun} {named}{more}."


def unbounded(scenario: int | None, index: Any, ray: Floats | None, names: list[str] | None) -> str:
    if scenario is not None:
        return f"The model is unbounded: the second stage of scenario {_label(scenario, index)} is."
    assert ray is not None
    j = int(np.abs(ray).argmax())
    return (
        "The model is unbounded: the objective improves without end along a ray of the first "
        f"stage, on which variable {_label(j, names)} {'grows' if ray[j] > 0 else 'falls'}."
    )


def _label(number: int, labels: Any) -> str:
    if labels is None:
        return str(number)
    return repr(label) if isinstance(label := labels[number], str) else str(label)
