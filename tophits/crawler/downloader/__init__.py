"""Sending one HTTP request through Scrapy's downloader: guarded, throttled and logged in."""
