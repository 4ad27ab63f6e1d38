"""From a problem to a verified result."""
