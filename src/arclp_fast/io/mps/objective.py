"""The row, constant and sense of an MPS file's objective, on which writers disagree."""

import re

import numpy as np

from arclp_fast.io.mps.bounds import UNKNOWN_ROW
from arclp_fast.io.mps.sections import Section
from arclp_fast.io.text import NameTable, Text
from arclp_kernels.arrays import Bytes, Floats
from arclp_kernels.text import mps
from arclp_kernels.text.spans import Spans, start_of

_MAXIMIZES = {
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE"), False),
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), True),
}
#: PuLP gives the sense only in a comment.
_PULP_SENSE = re.compile(rb"^[ \t]*\*SENSE:Maximize", re.MULTILINE | re.IGNORECASE)
#: Some files note it after the model's name, or in an OBJSENSE that is commented out.
_SENSE_HINT = re.compile(
    rb"^(?:[ \t]*NAME[ \t]++[^\s(]*+[^\n]*?[ \t(]|\*[ \t]*+OBJSENSE[\s*:]++)MAX(?:IMI[SZ]E)?\b",
    re.MULTILINE | re.IGNORECASE,
)
#: Pyomo's heading also has the line "Format:", but none of these.
_GLPK_HEADING = re.compile(
    rb"^\*\s++Class:.*\s++\*\s++Rows:.*\s++\*\s++Columns:.*\s++\*\s++Non-zeros:", re.MULTILINE
)


def objective_row(text: Text, sections: dict[str, Section], rows: NameTable, kind: Bytes) -> int:
    """The row that OBJNAME names, or the first N row, or -1."""
    free = np.flatnonzero(kind == mps.N)
    if "OBJNAME" in sections:
        name = np.array([sections["OBJNAME"].argument], np.int64)
        named = rows.require(name, UNKNOWN_ROW)
        text.refuse(kind[named] != mps.N, name, "the objective {} is not an N row")
        row = int(named[0])
    else:
        row = int(free[0]) if len(free) else -1
    cause = "N row {} is dropped: the objective is the row in OBJNAME, or else the first N row"
    text.doubt(free != row, rows.spans[free], cause)
    return row


def offset(
    text: Text, sections: dict[str, Section], rhs: Floats, spans: Spans, objective: int
) -> float:
    if objective < 0 or spans[objective] == 0:
        return 0.0
    side, span = rhs[objective], spans[objective]
    if np.isinf(side):
        raise text.error_at(span, "the objective constant {} is not finite")
    if side == 0 or not _GLPK_HEADING.search(_head(text, sections)):
        return -side
    cause = (
        f"the comments on top are GLPK's, so the objective's constant is {side:.15g} as GLPK "
        f"means it; most solvers take {-side:.15g}, as this one does without those comments"
    )
    text.warn(start_of(span), cause)
    return side


def maximizes(text: Text, sections: dict[str, Section]) -> bool:
    if "OBJSENSE" in sections:
        span = sections["OBJSENSE"].argument
        if (word := text.word(span).upper()) not in _MAXIMIZES:
            raise text.error_at(span, "OBJSENSE must be MIN or MAX, not {}")
        return _MAXIMIZES[word]
    head = _head(text, sections)
    if comment := _PULP_SENSE.search(head):
        cause = "the objective is maximized, as this comment says; most solvers need OBJSENSE MAX"
        text.warn(comment.start(), cause)
    elif hint := _SENSE_HINT.search(head):
        cause = "the objective is minimized in spite of this MAX: to maximize, add OBJSENSE MAX"
        text.warn(hint.end(), cause)
    return comment is not None


def _head(text: Text, sections: dict[str, Section]) -> bytes:
    return text.content[: sections["ROWS"].start]
