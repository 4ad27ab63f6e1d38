"""The ways in which a member can get its answer, one to a file.

Each file has one function, `answer(plan, chunk, queue, workspace)`. It looks at the members of
`chunk` that `queue` lists, writes the answers that it can verify, and returns the members that are
left, in their order. It may keep arrays in `workspace`, and changes nothing in `plan`.

To add a route, write such a file, and put its function into the plan in `batch/planning`.
"""
