"""The interior method on variants of one problem. It knows nothing of chunks and their routes."""
