"""The simplex methods in fractions, on GMP's rationals through gmpy2.

Every double is a fraction, so nothing here is rounded. Start at `simplex`; `proofs` checks what it
finds. This is the only code that loops over entries in Python, where the arithmetic costs more than
the loop. Import it only when it is needed, since that loads gmpy2.
"""
