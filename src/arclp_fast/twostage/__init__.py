"""Two-stage stochastic programs. Start at `model`, and then `l_shaped`."""
