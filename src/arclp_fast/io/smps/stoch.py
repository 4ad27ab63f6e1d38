"""The stoch file, as independent *factors*: an entry of INDEP, a block, or all of SCENARIOS."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from arclp_fast.host import resources
from arclp_fast.io.smps import places
from arclp_fast.io.smps.fields import (
    UNKNOWN,
    Section,
    is_one_of,
    looked_up,
    require_fields,
    sections_of,
)
from arclp_fast.io.smps.stages import StagedCore, required
from arclp_fast.io.text import NameTable, Text
from arclp_kernels.arrays import FloatRows, Floats, Integers, Longs
from arclp_kernels.text.spans import Spans

_READ = "INDEP", "BLOCKS", "SCENARIOS"
_OTHERS = "NODES", "DISTRIB", "CHANCE", "ICC", "SIMPLE", "ROBUST", "PLINQUAD"
#: Probabilities count as printed to at least this many decimals, or 0.5 and 0.4 would pass.
_LEAST_DECIMALS = 2


class Factor(NamedTuple):
    keys: Longs  # of its places
    values: FloatRows  # a row for each outcome
    probabilities: Floats


class _Entries(NamedTuple):
    line: Integers  # in the section
    key: Longs
    value: Floats
    span: Spans  # of the name, for errors

    def take(self, which: np.ndarray) -> "_Entries":
        return _Entries._make(each[which] for each in self)


def read_factors(text: Text, core: StagedCore) -> list[Factor]:
    factors: list[Factor] = []
    taken: set[int] = set()
    for section in sections_of(text, ("STOCH", "NAME", *_READ, *_OTHERS)):
        if section.name in _OTHERS:
            raise text.error_at(
                section.header[0], "{} is not supported, only INDEP, BLOCKS and SCENARIOS"
            )
        if section.name not in _READ:
            text.refuse(
                section.counts > 0, section.lines[:, 0], "{} is no section, and comes before any"
            )
            continue
        read = _independent if section.name == "INDEP" else _grouped
        for factor, span in read(text, core, section, _way_of(text, section)):
            if not taken.isdisjoint(keys := factor.keys.tolist()):
                raise text.error_at(span, "{} makes a number random that has a law already")
            factors.append(factor)
            taken.update(keys)
    return factors


def _entries(
    text: Text, core: StagedCore, section: Section, way: str, lines: Integers, has_pairs: bool
) -> _Entries:
    """Of these lines: a column, a row and a value, or a bound's type, set, column and value."""
    fields = section.lines[lines]
    kind = looked_up(text, fields[:, 0], places.BOUND_TYPES, folds=True)
    kind[~np.isnan(text.numbers_or_nan(fields[:, 2].copy())) | (fields[:, 3] == 0)] = UNKNOWN
    parts = []
    for chosen, at in (
        (kind == UNKNOWN, 1),
        ((kind == UNKNOWN) & (fields[:, 4] != 0) & has_pairs, 3),
    ):
        column, row, value = (fields[chosen, k] for k in (0, at, at + 1))
        parts.append((lines[chosen], places.keys_of_entries(text, core, column, row), value, row))
    for side, other in ((places.LOWER, "UP"), (places.UPPER, "LO")):
        chosen = (kind != UNKNOWN) & (kind != places.BOUND_TYPES[other])
        key = places.key_of(required(text, fields[chosen, 2], core.columns, "column"), side)
        parts.append((lines[chosen], key, fields[chosen, 3], fields[chosen, 2]))
    line, key, spans, name = map(np.concatenate, zip(*parts, strict=True))
    value, own = text.numbers(spans), places.core_values(core, key)
    is_bound = places.parts_of(key)[1] <= places.LOWER
    text.refuse(np.isinf(value) & ~is_bound, spans, "the value {} is not finite")
    value = own + value if way == "ADD" else own * value if way == "MULTIPLY" else value
    is_later = places.are_later(core, key)
    text.refuse(
        ~is_later & (value != own), name, "{} is in the first stage, which cannot be random"
    )
    return _Entries(line, key, value, name).take(is_later)


def _way_of(text: Text, section: Section) -> str:
    """In which a value changes the core's."""
    ways = [text.word(span).upper() for span in section.header[1:]]
    for word, span in zip(ways, section.header[1:], strict=True):
        if word not in ("DISCRETE", "REPLACE", "ADD", "MULTIPLY") and not word.isdecimal():
            raise text.error_at(span, "the law {} is not supported, only DISCRETE")
    return ways[-1] if ways else "REPLACE"


def _independent(
    text: Text, core: StagedCore, section: Section, way: str
) -> Iterator[tuple[Factor, int]]:
    """Each line is an outcome. The two bounds of FX make one factor."""
    counts = section.counts
    require_fields(
        text, section, counts >= 4, "a column, a row, a value, an optional period and a probability"
    )
    entries = _entries(
        text, core, section, way, np.arange(len(counts), dtype=np.int32), has_pairs=False
    )
    odds = section.lines[np.arange(len(counts)), counts - 1]
    leader = np.full(len(counts), np.iinfo(np.int64).max)
    np.minimum.at(leader, entries.line, entries.key)
    for each in _runs(entries, leader[entries.line]):
        lines, outcome = np.unique(each.line, return_inverse=True)
        parents = np.full(len(lines), UNKNOWN)
        yield _factor(text, core, each, outcome, parents, odds[lines]), each.span[0]


def _grouped(
    text: Text, core: StagedCore, section: Section, way: str
) -> Iterator[tuple[Factor, int]]:
    """A line BL or SC begins an outcome. What that leaves out is as in its parent."""
    (name, _, lines), counts = section, section.counts
    keyword, fits = ("BL", (3, 4)) if name == "BLOCKS" else ("SC", (4, 5))
    is_head = is_one_of(text, lines[:, 0], [keyword]) & (
        looked_up(text, lines[:, 0], core.columns) == UNKNOWN
    )
    expected = f"{keyword} with its names and probability, or a column with pairs of row and value"
    is_data = np.isin(counts, (3, 5)) | (
        (counts == 4) & is_one_of(text, lines[:, 0], places.BOUND_TYPES)
    )
    require_fields(
        text,
        section,
        np.where(is_head, np.isin(counts, fits), is_data & (is_head.cumsum() > 0)),
        expected,
    )
    heads, owner = lines[is_head], is_head.cumsum() - 1
    entries = _entries(
        text, core, section, way, np.flatnonzero(~is_head).astype(np.int32), has_pairs=True
    )
    names, outcome = NameTable(text, heads[:, 1].copy()), owner[entries.line]
    if name == "SCENARIOS" and len(heads):
        parents = _parents(text, names, heads)
        yield _factor(text, core, entries, outcome, parents, heads[:, 3].copy()), heads[0, 1]
    for block in range(len(names) if name == "BLOCKS" else 0):
        own, is_own = np.flatnonzero(names.numbers == block), names.numbers[outcome] == block
        parents, odds = np.sign(np.arange(len(own))) - 1, heads[own, counts[is_head][own] - 1]
        place = np.searchsorted(own, outcome[is_own])
        yield _factor(text, core, entries.take(is_own), place, parents, odds), heads[own[0], 1]


def _parents(text: Text, names: NameTable, heads: Spans) -> Integers:
    text.refuse(
        names.numbers != np.arange(len(heads)), heads[:, 1], "scenario {} comes a second time"
    )
    parents = names.find(spans := heads[:, 2].copy())
    is_root = is_one_of(text, spans, ("ROOT", "'ROOT'"))
    is_earlier = (parents >= 0) & (parents < np.arange(len(heads)))
    text.refuse(
        ~is_root & ~is_earlier, spans, "the parent {} is neither ROOT nor an earlier scenario"
    )
    return np.where(is_earlier, parents, UNKNOWN)


def _runs(entries: _Entries, keys: Longs) -> Iterator[_Entries]:
    order = np.argsort(keys, kind="stable")
    runs = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
    return map(entries.take, runs if len(keys) else [])


def _factor(
    text: Text,
    core: StagedCore,
    entries: _Entries,
    outcome: np.ndarray,
    parents: Integers,
    odds: Spans,
) -> Factor:
    keys, place = np.unique(entries.key, return_inverse=True)
    if 32 * len(parents) * len(keys) > resources.memory():
        raise MemoryError
    values = np.full((len(parents) + 1, len(keys)), np.nan)  # the last row is the core's
    values[outcome, place], values[UNKNOWN] = entries.value, places.core_values(core, keys)
    text.refuse(
        values[outcome, place] != entries.value, entries.span, "{} gets two values in one outcome"
    )
    parents = np.append(parents, UNKNOWN)
    while (is_open := np.isnan(values)).any():  # each pass goes twice as far up
        values, parents = np.where(is_open, values[parents], values), parents[parents]
    return Factor(keys, values[:-1], _probabilities(text, odds))


def _probabilities(text: Text, spans: Spans) -> Floats:
    """Their sum may miss 1 by the rounding of their printed digits."""
    values = text.numbers(spans)
    text.refuse((values < 0.0) | (values > 1.0), spans, "the probability {} is not between 0 and 1")
    printed = np.char.replace(np.char.lower(text.words(spans)), "d", "e")
    digits, _, exponent = np.char.partition(printed, "e").T
    decimals = np.char.str_len(np.char.partition(digits, ".")[:, 2])
    decimals = decimals - np.where(exponent == "", "0", exponent).astype(float)
    rounding = np.sum(0.5 * 10.0 ** -np.maximum(decimals, _LEAST_DECIMALS), where=values > 0.0)
    if abs((total := values.sum()) - 1.0) > max(rounding - 1e-12, 1e-9):
        raise text.error_at(
            spans[0], f"the probabilities from {{}} on sum to {total:.10g}, not to 1"
        )
    return values / total
