"""Hypothesis strategies for fast-slow systems, and seeded searches over them."""
