"""What is true on a case, beside what sound algorithms make of it."""
