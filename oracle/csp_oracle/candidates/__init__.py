"""The implementations under test, and how to talk to them."""
