"""Files that hold cases: saved failures, test vectors, and generated source."""
