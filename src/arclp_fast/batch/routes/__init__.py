"""The ways in which a member can get its answer.

A route is a function `(plan, chunk, queue, workspace)`. It looks at the members of `chunk` that
`queue` lists, writes the answers that it can verify, and returns the members that are left, in
their order. It may keep arrays in `workspace`, and changes nothing in `plan`.

To add a route, write such a function, give it a name in `batch/route_names`, and put it into the
plan in `batch/plan/planning`. Routes do not import one another.
"""
