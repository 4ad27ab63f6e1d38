"""The checks of inputs and of answers, on the user's own problem.

`solution` tests an optimum and `rays` a certificate. A multiplier *faces* the bound that its sign
refers to: the lower one if it is positive, and the upper one if it is negative.
"""
