"""Precision studies: each yields rows of data, and then sums them up."""
