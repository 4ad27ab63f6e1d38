"""The routes of the members that kernels answer. A result stores a small number for each."""

from arclp_fast import stages

#: Pickles hold these numbers, so a new route goes at the end.
(
    UNNAMED,
    BASE_OPTIMUM,
    NEAR_BASE,
    LOCKSTEP,
    LOCKSTEP_AND_CROSSOVER,
    SETTLED,
    FROM_BASIS,
    FROM_SLACKS,
    NETWORK,
    DENSE_SIMPLEX,
) = range(10)

WORDS = tuple(
    map(
        stages.in_words,
        [
            (),
            (stages.BASE_OPTIMUM,),
            (stages.WARM_SIMPLEX, stages.CENTERING),
            (stages.LOCKSTEP,),
            (stages.LOCKSTEP, stages.CROSSOVER),
            (stages.INTERIOR, stages.SETTLING),
            (stages.WARM_SIMPLEX,),
            (stages.SIMPLEX,),
            (stages.NETWORK,),
            (stages.DENSE_SIMPLEX,),
        ],
    )
)


OF_SHAPE = {stages.NETWORK: NETWORK, stages.DENSE_SIMPLEX: DENSE_SIMPLEX}


def of_pivots(has_start: bool) -> int:
    return FROM_BASIS if has_start else FROM_SLACKS
