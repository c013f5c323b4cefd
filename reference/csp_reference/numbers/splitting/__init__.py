"""How `Eigensystem` splits a matrix into blocks. A poor basis costs time, never truth."""
