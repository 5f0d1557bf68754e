"""The link index: nodes, the graph at each level, and the ranks that need no query."""
