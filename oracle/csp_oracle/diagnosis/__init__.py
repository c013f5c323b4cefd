"""Naming what a failing candidate computes."""
