"""Kinds of number, and the matrices and series built on them. No CSP in here."""
