"""`check`, `replay` and `laws`: which cases are asked, and what is kept."""
