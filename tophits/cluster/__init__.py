"""Crawling, importing, indexing and ranking on Dask. docs/scaling.md tells how."""
