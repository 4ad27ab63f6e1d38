"""Many problems of one pattern, solved in lockstep or from one another's bases."""
