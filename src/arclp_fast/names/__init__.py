"""The names of rows and columns: made up where there are none, and escaped where they are shown."""
