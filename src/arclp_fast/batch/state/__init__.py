"""What the routes work with: the plan, the base problem, and a chunk with its answers so far."""
