"""What a network is given: its parameters, and windows of the series. No torch is used here."""
