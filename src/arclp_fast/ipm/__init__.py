"""The interior-point method on one presolved problem."""
