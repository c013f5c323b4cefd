"""What the reference has to say about a model."""
