"""`solve_batch`: variants of one problem.

    request → plan (once) → chunks → routes, in turn → BatchResult

`request` checks the arguments, and `planning` makes the one `plan.Plan`. `chunks` cuts the members
up, and takes each chunk through the plan's `routes`, which verify what they answer. `assembly`
puts the answers together. `series` keeps the plan from one batch of a `Solver` to the next.
"""
