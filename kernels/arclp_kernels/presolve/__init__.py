"""Presolve and postsolve. Each reduction has one file, with its record and its undo."""
