"""The process that we run in: its cores and memory, its threads, and the calls under way."""
