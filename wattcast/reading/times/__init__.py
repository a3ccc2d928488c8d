"""The times in a file: where they stand, how they are spelled, and on which clock."""
