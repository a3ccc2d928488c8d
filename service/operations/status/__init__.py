"""What is wrong with each model and each member of a fleet, worked out as things change."""
