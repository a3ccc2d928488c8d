"""Running a plant without foresight: plans that allow for forecast error, and replays of them."""
