"""The text index: from the words of each node to postings and positions."""
