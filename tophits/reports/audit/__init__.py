"""The link audit: what is wrong with a site's links and pages, and which links it could add."""
