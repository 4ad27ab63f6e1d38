import inspect

import arclp_fast as al
from arclp_fast.options import Options


def test_solve_takes_every_option_with_its_default():
    _, *arguments, exact, then, leeway = inspect.signature(al.solve).parameters.values()
    assert [(each.name, each.default) for each in arguments] == [*Options._field_defaults.items()]
    own = {each.name: each.default for each in (exact, then, leeway)}
    assert own == {"exact": False, "then": None, "leeway": 0}


def test_released_arguments_keep_their_places():
    released = "problem method backend tol presolve threads max_iterations time_limit verbose"
    arguments = inspect.signature(al.solve).parameters.values()
    positional = [each.name for each in arguments if each.kind is each.POSITIONAL_OR_KEYWORD]
    assert positional == [*released.split(), "callback"]
