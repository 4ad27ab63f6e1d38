"""Many problems of one pattern, solved in lockstep."""
