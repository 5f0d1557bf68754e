"""Fetching politely. The spider knows no collection: `protocol` defines all that it is given."""
