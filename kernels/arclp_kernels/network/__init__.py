"""The primal network simplex method, for transport, assignment, paths and flows.

Start with `graph`, which finds the network in a matrix, `state`, which has the notation, and
`optimize`, which has the outer loop.
"""
