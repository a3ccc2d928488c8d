"""File formats: each gives blocks of text cells."""
