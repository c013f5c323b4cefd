"""What an answer is about: a system, a state and a split."""
