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
    IN_TURN,
    FROM_BASIS,
    FROM_SLACKS,
) = range(9)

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
            (stages.INTERIOR,),
            (stages.WARM_SIMPLEX,),
            (stages.SIMPLEX,),
        ],
    )
)
