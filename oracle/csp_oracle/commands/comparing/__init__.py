"""Approximation error: how far an approximation is from the truth."""
