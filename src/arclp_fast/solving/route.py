"""Which way to a vertex is less work: the arc search and a crossover, or the simplex method."""


def simplex_if_cheaper(*a):
    return iter(())
