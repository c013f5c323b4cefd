"""Ideal-gas reactors from Cantera files. Cantera parses and integrates, and we evaluate."""
