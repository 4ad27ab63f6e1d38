"""The checks of inputs and of answers, on the user's own problem."""
