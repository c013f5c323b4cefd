"""`audit`: stored results, read as cases with their answers."""
