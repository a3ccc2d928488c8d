"""What is thinned or deleted with age."""
