"""A whole run: its plan, its shards, their sum, and the result."""
