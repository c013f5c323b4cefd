"""The one rule that turns cases into a verdict, and the result that carries it."""
