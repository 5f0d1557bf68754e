"""Helpers that every layer uses: URLs, errors, progress, escaping, text files, worker processes."""
