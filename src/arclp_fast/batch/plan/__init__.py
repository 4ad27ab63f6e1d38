"""Every choice of a route, made once for a batch, by size and by counted work."""
