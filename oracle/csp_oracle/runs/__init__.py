"""`check`, `audit`, `replay` and `laws`: which questions are asked, and what is kept."""
