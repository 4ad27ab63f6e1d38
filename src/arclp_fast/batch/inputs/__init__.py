"""From the arguments of a batch to a checked `Request`, with each member in it once."""
