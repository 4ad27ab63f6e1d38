import csv
import gzip
import json
from pathlib import Path

import numpy as np
import pytest

import arclp_fast as al
from arclp_fast.cli import main
from instances import data_path

CORE = """NAME FARM
ROWS
 N cost
 L land
 G feed
 E sale
COLUMNS
 sow cost 2 land 1
 sow feed 1
 buy cost 5 feed 1
 sell cost -1 sale 1
RHS        NEED
 NEED land 10 feed 4
 NEED sale 1
RANGES
 R sale 2
ENDATA
"""
TIME = "TIME FARM\nPERIODS\n sow cost NOW\n buy feed LATER\nENDATA\n"
FEED = "INDEP DISCRETE\n RHS feed 2 0.25\n NEED feed 6 LATER 0.75\n"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(stoch=FEED, time=TIME, core=CORE):
    for end, text in (("cor", core), ("tim", time), ("sto", f"STOCH FARM\n{stoch}ENDATA\n")):
        Path(f"farm.{end}").write_text(text)
    return "farm.cor"


def later(model):
    """For each scenario: buy's cost, feed's side, the entries of sow and buy in feed."""
    whole, odds = model.extensive(), model.probabilities
    A, rows = whole.A.toarray(), np.arange(1, whole.A.shape[0], 2)
    return np.c_[whole.c[1::2] / odds, whole.row_lower[rows], A[rows, 0], A[rows, rows]].tolist()


def test_independent_laws_combine():
    model = al.read_smps(saved(FEED + " buy cost 7 0.5\n buy cost 9 0.5\n"))
    assert later(model) == [[7, 2, 1, 1], [9, 2, 1, 1], [7, 6, 1, 1], [9, 6, 1, 1]]
    assert model.probabilities.tolist() == [0.125, 0.125, 0.375, 0.375]
    assert (model.first.col_names, model.second.row_names) == (["sow"], ["feed", "sale"])
    assert model.solve().objective == pytest.approx(2 * 6 - 3)


def test_a_block_inherits_from_its_first_outcome():
    stoch = "BLOCKS DISCRETE\n BL B LATER 0.5\n sow feed 2\n buy feed 3 cost 8\n"
    stoch += " BL B LATER 0.5\n sow feed 0\n"
    assert later(al.read_smps(saved(stoch))) == [[8, 4, 2, 3], [8, 4, 0, 3]]


def test_a_scenario_inherits_from_its_parent():
    lines = [" SC A ROOT 0.25 LATER", " RHS feed 7 land 10", " SC B A 0.25 LATER", " buy cost 6"]
    lines += [" SC C B 0.25 LATER", " sow feed 3", " SC D 'ROOT' 0.25 LATER", ""]
    model = al.read_smps(saved("SCENARIOS DISCRETE\n" + "\n".join(lines)))
    assert later(model) == [[5, 7, 1, 1], [6, 7, 1, 1], [6, 7, 3, 1], [5, 4, 1, 1]]


@pytest.mark.parametrize(("way", "side"), [("ADD", 7), ("MULTIPLY", 12), ("REPLACE", 3)])
def test_the_ways_to_change_the_core(way, side):
    assert later(al.read_smps(saved(f"INDEP DISCRETE {way}\n RHS feed 3 1\n"))) == [[5, side, 1, 1]]


def test_ranges_bounds_and_entries_that_the_core_lacks():
    stoch = "INDEP DISCRETE\n RHS sale 5 1\n FX BND buy 2 0.5\n FX BND buy 3 0.5\n"
    stoch += " UP BND sell 9 LATER 1\n"
    whole = al.read_smps(saved(stoch + " sow sale 4 1\n sell feed 0 1\n")).extensive()
    assert (whole.row_lower[2], whole.row_upper[2]) == (5, 7)
    assert (whole.col_lower[1:].tolist(), whole.col_upper[1:].tolist()) == (
        [2, 0, 3, 0],
        [2, 9, 3, 9],
    )
    assert whole.A.toarray()[1:3, :3].tolist() == [[1, 1, 0], [4, 0, 1]]


def test_explicit_periods_and_no_law():
    time = "TIME\nPERIODS EXPLICIT\n A\n B\nROWS\n cost A\n land A\n feed B\n sale B\nCOLUMNS\n"
    model = al.read_smps(saved("", time + " sow A\n buy B\n sell B\nENDATA"))
    assert later(model) == [[5, 4, 1, 1]]


def test_a_sample_follows_the_law_and_its_seed():
    one, again, other = (later(al.read_smps(saved(), 2000, seed)) for seed in (1, 1, 2))
    assert one == again != other and np.mean(one, axis=0)[1] == pytest.approx(5, abs=0.15)


def test_any_of_the_files_opens_the_model():
    expected = later(al.read_smps(saved()))
    Path("farm.sto.gz").write_bytes(gzip.compress(Path("farm.sto").read_bytes()))
    Path("farm.sto").unlink()
    Path("farm.cor").rename("farm.MPS")
    Path("all.smps").write_text("farm.tim\r\nfarm.MPS\r\nfarm.sto.gz\r\n")
    for name in ("farm.tim", "farm.MPS", "farm.sto.gz", "all.smps"):
        assert later(al.read_smps(Path(name))) == expected
    Path("farm.tim").unlink()
    for name in ("farm.MPS", "all.smps"):
        with pytest.raises(al.ReadError, match=r"its time file farm\.tim is missing"):
            al.read_smps(name)


def test_probabilities_may_miss_one_by_their_printed_digits():
    law = "INDEP DISCRETE\n" + "".join(f" RHS feed {k} {{0}}\n" for k in range(3))
    for printed in ("0.33", "3.33D-1"):
        assert al.read_smps(saved(law.format(printed))).probabilities == pytest.approx([1 / 3] * 3)
    for printed in ("0.3", "0.330"):
        with pytest.raises(al.ReadError, match=r"sum to 0\.9"):
            al.read_smps(saved(law.format(printed)))


@pytest.mark.parametrize(
    ("stoch", "line", "cause"),
    [
        ("INDEP NORMAL\n RHS feed 4 1\n", 2, "the law 'NORMAL' is not supported"),
        ("CHANCE\n G CC feed 0.9\n", 2, "'CHANCE' is not supported"),
        ("INDEP DISCRETE\n RHS fed 4 1\n", 3, "row 'fed' is not in the core"),
        ("INDEP DISCRETE\n by feed 4 1\n", 3, "'by' is neither a column nor"),
        ("INDEP DISCRETE\n RHS land 4 1\n", 3, "'land' is in the first stage"),
        ("INDEP DISCRETE\n RHS cost 4 1\n", 3, "a random constant"),
        ("INDEP DISCRETE\n RHS feed 4,5 1\n", 3, "has a comma"),
        ("INDEP DISCRETE\n RHS feed 4\n", 3, "a line of INDEP holds"),
        ("INDEP DISCRETE\n RHS feed 4 -1\n", 3, "'-1' is not between 0 and 1"),
        (FEED + FEED, 6, "has a law already"),
        ("BLOCKS DISCRETE\n RHS feed 4\n", 3, "a line of BLOCKS holds"),
        ("SCENARIOS\n SC A B 1 LATER\n", 3, "the parent 'B'"),
        ("SCENARIOS\n SC A ROOT 1 LATER\n RHS feed 1 feed 2\n", 4, "two values"),
        (" RHS feed 4 1\n", 2, "no section"),
    ],
)
def test_a_refusal_names_the_line_and_the_cause(stoch, line, cause):
    with pytest.raises(al.ReadError, match=f"farm.sto, line {line}: .*{cause}"):
        al.read_smps(saved(stoch))


def test_other_refusals():
    for time, cause in [
        (TIME.replace("ENDATA", " sell sale LAST\nENDATA"), "has 3 stages"),
        (TIME.replace("ENDATA", ""), "without ENDATA"),
        (TIME.replace("buy feed", "buy sale"), "row 'feed' of the first stage holds column 'buy'"),
    ]:
        with pytest.raises(al.ReadError, match=cause):
            al.read_smps(saved(time=time))
    with pytest.raises(al.ReadError, match="take a smaller sample"):
        al.read_smps(saved(), sample=10**13)
    with pytest.raises(ValueError, match="sample must be"):
        al.read_smps(saved(), sample=0)
    with pytest.raises(FileNotFoundError):
        al.read_smps("other.cor")


def test_the_public_files():
    refusals = {"KandW3R": "3 stages"} | dict.fromkeys(("20", "ssn", "storm"), "take a sample")
    with open(data_path("smps/expected.csv"), newline="") as file:
        optima = {row["name"]: row["relaxed_objective"] for row in csv.DictReader(file)}
    for name, optimum in (optima | {"prod_mixR": -17730.318}).items():
        path = data_path(f"smps/{name}.cor")
        if name in refusals:
            with pytest.raises(al.ReadError, match=refusals[name]):
                al.read_smps(path, relax_integrality=True)
        elif optimum:
            model = al.read_smps(path, relax_integrality=True)
            for method in ("whole", "decomposition"):
                assert model.solve(method=method).objective == pytest.approx(float(optimum), 1e-6)


def test_the_command_line(capsys):
    flags = ["--json", "-o", "x.json", "--plot", "x.svg"]
    assert main(["solve", saved(), *flags]) == 0
    assert json.loads(capsys.readouterr().out).items() >= {"objective": 9, "scenarios": 2}.items()
    assert json.loads(Path("x.json").read_text())["columns"]["value"] == [6]
    assert (
        main(["solve", "farm.sto", "--sample", "7", "--seed", "3", "--max-iterations", "9", *flags])
        == 0
    )
    assert json.loads(capsys.readouterr().out)["scenarios"] == 7
    assert "best objective" in Path("x.svg").read_text()
    assert main(["solve", "farm.cor", "--exact"]) == 1
    assert "--exact does not apply" in capsys.readouterr().err
    Path("farm.sto").unlink()
    assert main(["solve", "farm.cor"]) == 1 and "stoch file" in capsys.readouterr().err
    Path("farm.tim").unlink()
    assert main(["solve", "farm.cor"]) == 0 and "objective   5" in capsys.readouterr().out
