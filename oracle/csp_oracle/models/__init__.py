"""Reading models."""
