"""The report that an analyst reads before choosing a model."""
