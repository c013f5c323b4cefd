"""The laws themselves, by section of the paper."""
