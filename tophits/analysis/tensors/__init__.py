"""Sparse tensors and their decompositions."""
