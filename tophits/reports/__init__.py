"""Answers about a whole collection: ranks, topics, communities, pages, and exports."""
