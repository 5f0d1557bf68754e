"""Crawling: `frontier` chooses URLs and stores results, `spider` fetches through `downloader`."""
