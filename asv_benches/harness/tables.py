"""Figures as Markdown tables, which read well in a terminal too."""

import math
import statistics
import sys
from collections.abc import Iterable, Sequence


def geometric_mean(values: Iterable[float]) -> float:
    """Of the values that are not NaN."""
    known = [value for value in values if not math.isnan(value)]
    return statistics.geometric_mean(known) if known else math.nan


def cell(value: object) -> str:
    if isinstance(value, float):
        if math.isnan(value):
            return "-"
        return f"{value:,.0f}" if abs(value) >= 999.5 else f"{value:#.3g}".rstrip(".")
    return f"{value:,}" if isinstance(value, int) else str(value)


def told(row: list[object]) -> list[object]:
    """Show a row at once, since its table may take minutes."""
    print(*map(cell, row), file=sys.stderr)
    return row


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [list(header), *([cell(value) for value in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    return "\n".join(
        f"| {' | '.join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])])} |"
        for first, *others in lines
    )
