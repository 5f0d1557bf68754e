"""Crawling: `frontier` decides what to fetch and stores the results; `spider` fetches."""
