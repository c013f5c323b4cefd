"""Tables and arrays in files, and the states of a model that they hold."""
