"""A fleet's forecaster: trees for all members, each member's ridge regression, and earlier days."""
