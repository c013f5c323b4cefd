"""Errors, limits, files, tables, versioned JSON and progress. No CSP in here."""
