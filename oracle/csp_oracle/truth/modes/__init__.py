"""The modes at a state of a model, enclosed in balls, and what the reactions bring to them."""
