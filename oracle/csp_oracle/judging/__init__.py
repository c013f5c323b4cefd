"""One case: its truth, what rounding explains, and what a reply is worth."""
