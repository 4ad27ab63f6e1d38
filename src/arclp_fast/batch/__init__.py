"""`solve_batch`: variants of one problem.

    inputs → plan (once) → chunks → routes, in turn → BatchResult

`inputs` checks the arguments, and `plan` chooses the routes. `chunks` cuts the members up, and
takes each chunk through those `routes`, which verify what they answer. `state` is what they work
with. `series` keeps the plan from one batch of a `Solver` to the next.
"""
