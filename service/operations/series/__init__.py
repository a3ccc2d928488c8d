"""Series: registering them, their readings and runs, their weather, and their analysis."""
