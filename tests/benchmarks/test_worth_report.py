"""The report on what each path is worth."""

from asv_benches import worth

from arclp_fast import steering


def test_each_switch_changes_steering_numbers():
    for path in worth.PATHS.values():
        assert all(getattr(steering, name) != value for name, value in path.off.items())


def test_a_path_is_off_in_half_of_the_runs():
    path = worth.Path(lambda _: lambda: 1.0 + 4 * (steering.LONG_RUN == 0), "", {"LONG_RUN": 0})
    assert worth.worth(path, "") == 5


def test_the_report_has_a_row_for_each_job(capsys):
    worth.main(["--paths", "flips", "--only", "games", "battery_48h"])
    rows = [line.split("|")[1:3] for line in capsys.readouterr().out.splitlines()[-2:]]
    assert [[each.strip() for each in row] for row in rows] == [
        ["flips", "games"],
        ["flips", "battery_48h"],
    ]
