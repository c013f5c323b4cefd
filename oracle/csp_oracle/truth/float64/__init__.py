"""The modes of many states at once in float64, each number with an estimate of its error."""
