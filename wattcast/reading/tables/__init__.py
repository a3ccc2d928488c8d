"""Tables of any origin: where they start, what their columns are, and their rows with times."""
