"""The reductions that presolve may make, and their usual combinations."""

import enum

from arclp_kernels.presolve import rules


class Rules(enum.Flag):
    EMPTY_COLUMNS = rules.EMPTY_COLUMNS
    FIXED_COLUMNS = rules.FIXED_COLUMNS
    SINGLETON_ROWS = rules.SINGLETON_ROWS
    #: Also empty rows, and rows that no point within the column bounds satisfies.
    FORCING_ROWS = rules.FORCING_ROWS
    REDUNDANT_ROWS = rules.REDUNDANT_ROWS
    #: The paper's substitution, of a column whose bounds follow from one equation.
    IMPLYING_EQUATIONS = rules.IMPLYING_EQUATIONS
    DOUBLETON_EQUATIONS = rules.DOUBLETON_EQUATIONS
    IMPLIED_FREE_COLUMNS = rules.IMPLIED_FREE_COLUMNS
    SLACK_COLUMNS = rules.SLACK_COLUMNS
    DUAL_FIXING = rules.DUAL_FIXING
    DOMINATED_COLUMNS = rules.DOMINATED_COLUMNS
    DUPLICATE_ROWS = rules.DUPLICATE_ROWS
    DUPLICATE_COLUMNS = rules.DUPLICATE_COLUMNS
    #: Inequalities that hold within the bounds which other rows imply.
    IMPLIED_ROWS = rules.IMPLIED_ROWS
    DEPENDENT_ROWS = rules.DEPENDENT_ROWS

    PAPER = EMPTY_COLUMNS | FIXED_COLUMNS | SINGLETON_ROWS | FORCING_ROWS | IMPLYING_EQUATIONS
    #: Only the reduced costs and the offset depend on c.
    COST_FREE = (
        FIXED_COLUMNS
        | SINGLETON_ROWS
        | FORCING_ROWS
        | REDUNDANT_ROWS
        | IMPLIED_ROWS
        | DOUBLETON_EQUATIONS
        | IMPLIED_FREE_COLUMNS
        | DUPLICATE_ROWS
    )
    #: These also serve other bounds, as long as the same lines are fixed, equations or forcing.
    BOUND_FREE = (
        FIXED_COLUMNS | SINGLETON_ROWS | FORCING_ROWS | DOUBLETON_EQUATIONS | DUPLICATE_ROWS
    )
    ALL = (
        COST_FREE
        | EMPTY_COLUMNS
        | SLACK_COLUMNS
        | DUAL_FIXING
        | DOMINATED_COLUMNS
        | DUPLICATE_COLUMNS
    )
