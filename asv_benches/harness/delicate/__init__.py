"""Seeded families of LPs on which a tolerance alone, or exact arithmetic alone, goes wrong.

Each problem's status and optimum follow from its construction, or from `oracle`.
"""

from asv_benches.harness.delicate import chains, integers, rounded
from asv_benches.harness.delicate.case import Case, dual_of
from asv_benches.harness.delicate.magnitudes import (
    growth_chain,
    rare_event,
    resolves,
    solved_in_turn,
    tiny_cost,
    transport,
)

__all__ = [
    "FAMILIES",
    "ROUNDED",
    "Case",
    "dual_of",
    "rare_event",
    "resolves",
    "solved_in_turn",
    "transport",
]

#: Their right answer is that of the data before rounding.
ROUNDED = rounded.average_reward, rounded.shares, rounded.filed_reward, rounded.histograms
FAMILIES = {
    each.__name__: each
    for each in (
        *(transport, tiny_cost, growth_chain, rare_event),
        *(chains.small_mdp, chains.knockout, chains.starved, chains.bistable),
        *(chains.ladder, chains.ladder_from_above, chains.fading_tanks),
        *(integers.hilbert, integers.timestamps, integers.calendar_fit, integers.needle),
        *ROUNDED,
    )
}
