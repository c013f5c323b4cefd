"""Tables and arrays in files, read as states of a model or as the results of a code."""
