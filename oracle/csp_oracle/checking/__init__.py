"""Judging a candidate: cases, truth, findings, verdict and diagnosis."""
