"""The core with its names, and the time file, which divides it into two stages."""

from typing import NamedTuple

import numpy as np

from arclp_fast.io.errors import ReadError
from arclp_fast.io.mps.reader import read_mps
from arclp_fast.io.smps.fields import UNKNOWN, Section, looked_up, require_fields, sections_of
from arclp_fast.io.text import Mask, Text, quoted
from arclp_fast.names.numbered import numbered_names
from arclp_fast.problem import Problem
from arclp_kernels.arrays import Floats, Integers
from arclp_kernels.text.spans import Spans

#: In the place of a row's number.
OBJECTIVE = -2


class StagedCore(NamedTuple):
    problem: Problem
    rhs: Floats
    rhs_names: list[str]  # in capitals
    rows: dict[str, int]
    columns: dict[str, int]
    is_later_row: Mask  # in the second stage
    is_later_column: Mask


def read_stages(core_text: Text, time: Text, relax: bool) -> StagedCore:
    problem, spans, is_kept, objective, rhs, sets = read_mps(core_text, relax)
    names, count = np.array(core_text.words(spans), object), len(problem.c)
    rows = dict(zip(names[is_kept].tolist(), range(len(rhs)), strict=True))
    rows |= {names[objective]: OBJECTIVE} if objective >= 0 else {}
    col_names = problem.col_names or numbered_names("column", np.arange(count))
    columns = dict(zip(col_names, range(count), strict=True))
    sections = {
        each.name: each
        for each in sections_of(time, ("TIME", "NAME", "PERIODS", "ROWS", "COLUMNS"))
    }
    periods = _two_periods(time, sections)
    if sections.keys() & {"ROWS", "COLUMNS"}:
        named = {time.word(span): k for k, span in enumerate(periods.lines[:, 0])}
        later_rows = _explicit(time, sections.get("ROWS"), rows, len(rhs), named, "row")
        later_columns = _explicit(time, sections.get("COLUMNS"), columns, count, named, "column")
    else:
        require_fields(time, periods, periods.counts == 3, "a column, a row and a period")
        # The objective may stand for the row that follows it.
        places = dict(zip(names.tolist(), (is_kept.cumsum() - is_kept).tolist(), strict=True))
        later_rows = np.arange(len(rhs)) >= required(time, periods.lines[:, 1], places, "row")[1]
        later_columns = (
            np.arange(count) >= required(time, periods.lines[:, 0], columns, "column")[1]
        )
    _refuse_foresight(time, problem, names[is_kept], col_names, later_rows, later_columns)
    rhs_names = ["RHS", *map(str.upper, core_text.words(np.unique(sets[sets != 0])))]
    return StagedCore(problem, rhs, list(set(rhs_names)), rows, columns, later_rows, later_columns)


def required(text: Text, spans: Spans, known: dict[str, int], noun: str) -> Integers:
    found = looked_up(text, spans, known)
    text.refuse(found == UNKNOWN, spans, f"{noun} {{}} is not in the core file")
    return found


def _two_periods(time: Text, sections: dict[str, Section]) -> Section:
    if "PERIODS" not in sections:
        raise ReadError(time.path, None, "there is no PERIODS section")
    if (count := len((periods := sections["PERIODS"]).lines)) != 2:
        cause = (
            f"the model has {count} stage{'s' * (count != 1)}, and only two stages are supported"
        )
        raise time.error_at(periods.lines[2, 0] if count > 2 else periods.header[0], cause)
    return periods


def _explicit(
    time: Text,
    section: Section | None,
    known: dict[str, int],
    count: int,
    periods: dict[str, int],
    noun: str,
) -> Mask:
    stage = np.full(count, UNKNOWN)
    if section is not None:
        require_fields(time, section, section.counts == 2, f"a {noun} and its period")
        numbers = required(time, section.lines[:, 0], known, noun)
        given = looked_up(time, section.lines[:, 1], periods)
        time.refuse(given == UNKNOWN, section.lines[:, 1], "period {} is not in PERIODS")
        stage[numbers[numbers >= 0]] = given[numbers >= 0]
    if (stage == UNKNOWN).any():
        raise ReadError(
            time.path, None, f"{noun} {quoted(list(known)[stage.argmin()])} has no period"
        )
    return stage == 1


def _refuse_foresight(
    time: Text,
    problem: Problem,
    rows: np.ndarray,
    columns: list[str],
    later_rows: Mask,
    later_columns: Mask,
) -> None:
    entries = problem.A.tocoo()
    if (is_early := ~later_rows[entries.row] & later_columns[entries.col]).any():
        row, column = rows[entries.row[is_early][0]], columns[entries.col[is_early][0]]
        cause = f"row {quoted(row)} of the first stage holds column {quoted(column)} of the second"
        raise ReadError(time.path, None, cause)
