"""Judging results that a code has stored, from its own Jacobians."""
