"""What is reported of a plant: its performance, bills, replays and cautions."""
