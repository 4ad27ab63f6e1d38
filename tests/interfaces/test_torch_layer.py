"""The PyTorch module. `.ci/run torch` runs these; without PyTorch they are skipped."""

import copy
import io
import pickle

import numpy as np
import pytest
from asv_benches import derivatives
from examples import learn_shortest_paths

import arclp_fast as al
from layer_problems import mixed, varied
from released import STORED, unpickled

torch = pytest.importorskip("torch")
from arclp_fast.interfaces.torch import Layer  # noqa: E402


def leaf(values, dtype=torch.float64):
    return torch.tensor(values, dtype=dtype, requires_grad=True)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("mu", [0.1, 0])
def test_gradcheck_for_every_argument(mu, maximize):
    problem = mixed(0, maximize)
    layer, data = Layer(problem, smoothing=mu), varied(problem, 2)
    fixed = {name: torch.tensor(rows) for name, rows in data.items()}

    def bounds(kind, shift, stretch):
        """Equal bounds must stay equal, so the upper ones move in two ways."""
        lower, upper = fixed[f"{kind}_lower"], fixed[f"{kind}_upper"]
        upper = upper + shift + stretch * (lower < upper)
        return {f"{kind}_lower": lower + shift, f"{kind}_upper": upper}

    def answers(c, A_values, *moves):
        sides = bounds("row", *moves[:2]) | bounds("col", *moves[2:])
        return layer(c=c, A_values=A_values, **sides)[:3]

    moves = [leaf(np.zeros((2, length))) for length in (7, 7, 11, 11)]
    assert torch.autograd.gradcheck(answers, (leaf(data["c"]), leaf(problem.A.data), *moves))


def test_gradcheck_for_whole_matrices_and_a_network():
    problem = mixed(1)
    layer = Layer(problem, smoothing=0.1)
    assert torch.autograd.gradcheck(lambda A: layer(A=A)[:3], leaf(problem.A.toarray()[None]))
    paths = Layer(learn_shortest_paths.build(3), smoothing=0.1)
    costs = leaf(np.random.default_rng(0).uniform(1, 2, (3, 12)))
    assert torch.autograd.gradcheck(lambda c: paths(c)[:3], costs)


@pytest.mark.parametrize("dtype", [torch.float32, torch.float64, torch.bfloat16])
def test_tensors_keep_their_type(dtype):
    problem = learn_shortest_paths.build(3)
    c, upper = leaf(np.arange(24).reshape(12, 2) / 8, dtype), leaf(2.0, dtype)
    out = Layer(problem, smoothing=0.5)(c=c.T, col_upper=upper, col_lower=np.zeros(12))
    assert {each.dtype for each in out[:3]} == {dtype} and out.x.device == c.device
    out.x[:, 0].sum().backward()
    plain = al.Layer(problem, smoothing=0.5)(c=c.detach().double().numpy().T, col_upper=2)
    expected = plain.backward(x=np.eye(12)[[0, 0]])
    torch.testing.assert_close(c.grad, torch.tensor(expected["c"].T, dtype=dtype))
    torch.testing.assert_close(upper.grad, torch.tensor(expected["col_upper"], dtype=dtype))


def test_training_goes_on_past_failed_members():
    layer = Layer(al.Problem([1, 2], [[1, 1]], 1, None), smoothing=0.1)
    c, need = leaf([[1, 2], [-1, 2], [np.nan, 2]]), leaf([1.0])
    with pytest.warns(RuntimeWarning, match="2 of 3 members"):
        out = layer(c=c, row_lower=need)
    assert out.status.tolist() == ["smoothed", "unbounded", "error"]
    (out.x**2).sum().backward()
    assert c.grad[0].all() and not c.grad[1:].any() and need.grad > 0


def test_the_module_can_be_copied_and_saved():
    problem = mixed(0)
    layer, c, file = Layer(problem, smoothing=0.1), leaf(problem.c[None]), io.BytesIO()
    expected = layer(c).x
    torch.save(layer, file)
    loaded = torch.load(io.BytesIO(file.getvalue()), weights_only=False)
    for clone in (copy.deepcopy(layer), pickle.loads(pickle.dumps(layer)), loaded):
        assert torch.equal(clone(c).x, expected)


def test_a_module_that_a_release_has_stored():
    layer, stored = unpickled(STORED / "874fe0d", "torch")
    out = layer(c=leaf([[3, 5, 0], [9, 1, 0.5]]))
    assert type(out) is type(stored) and stored.status.tolist() == ["smoothed"] * 2
    torch.testing.assert_close(out[:3], stored[:3], rtol=1e-6, atol=1e-6)


def test_what_it_cannot_do_is_refused():
    problem = mixed(0)
    layer, c = Layer(problem, smoothing=0.1), leaf(problem.c[None])
    with pytest.raises(TypeError, match="c must be a dense tensor"):
        layer(c.to_sparse())
    (gradient,) = torch.autograd.grad((layer(c).x ** 2).sum(), c, create_graph=True)
    with pytest.raises(RuntimeError, match="differentiate twice"):
        gradient.sum().backward()


def penalty(answer, c):
    value = answer(c)
    (slope,) = torch.autograd.grad(value, c, create_graph=True)
    (value + (slope**2).sum()).backward()


def forward_mode(answer, c):
    with torch.autograd.forward_ad.dual_level():
        answer(torch.autograd.forward_ad.make_dual(c, torch.ones_like(c)))


def purchase(mu=0.1):
    return Layer(al.Problem([2, 3], [[1, 1]], 4, 4, col_upper=3), smoothing=mu)


@pytest.mark.parametrize("name", ["x", "row_duals", "objective"])
@pytest.mark.parametrize("mu", [0.1, 0])
@pytest.mark.parametrize(
    "derivative",
    [
        penalty,
        torch.autograd.functional.hessian,
        lambda answer, c: torch.autograd.functional.jvp(answer, c, torch.ones_like(c)),
        lambda answer, c: torch.autograd.functional.hvp(answer, c, torch.ones_like(c)),
        lambda answer, c: torch.autograd.functional.vhp(answer, c, torch.ones_like(c)),
    ],
    ids=["penalty", "hessian", "jvp", "hvp", "vhp"],
)
def test_second_derivatives_are_refused_rather_than_zero(derivative, mu, name):
    layer = purchase(mu)
    with pytest.raises(RuntimeError, match="only first derivatives in reverse mode"):
        derivative(lambda c: getattr(layer(c=c), name).ravel()[0], leaf([[2.0, 3.0]]))


@pytest.mark.parametrize(
    "derivative",
    [
        forward_mode,
        lambda answer, c: torch.func.jvp(answer, (c,), (torch.ones_like(c),)),
        lambda answer, c: torch.func.hessian(answer)(c),
    ],
    ids=["dual", "jvp", "hessian"],
)
def test_forward_mode_is_refused(derivative):
    with pytest.raises(RuntimeError):
        derivative(lambda c: purchase()(c=c).x[0, 0], leaf([[2.0, 3.0]]))


def test_a_first_derivative_may_keep_its_graph_and_outlast_an_edit():
    c = leaf([[2.0, 3.0]])
    x = purchase()(c=c).x
    with torch.no_grad():
        c += 1  # as a training step does
    for keeps_graph in (True, False):
        (slope,) = torch.autograd.grad(x[0, 0], c, create_graph=keeps_graph)
        assert slope[0].tolist() == pytest.approx([-0.0995, 0.0995], abs=1e-4)


def test_the_report_against_peers_runs(capsys):
    pytest.importorskip("moreau")
    derivatives.main(
        ["--parts", "peers", "--only", "knapsack", "--peers", "moreau", "--sizes", "8"]
    )
    assert float(capsys.readouterr().out.split("geometric mean")[1].split("|")[3]) > 0
