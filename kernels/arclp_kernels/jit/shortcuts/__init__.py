"""Optional replacements for private parts of Numba. Most shorten compiling; a few guide LLVM.

Kernels compile and work without any of this. `switch` decides whether it is used, from the table
in `names`. Only then is `pipelines` imported, which puts `linking`, `lowering` and `typing_memo`
together. docs/architecture.md says what each buys.
"""
