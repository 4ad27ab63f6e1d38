"""What a basis tells about a problem: ranges of optimality, and conflicts."""
