"""Every hypothesis that the diagnosis tests."""
