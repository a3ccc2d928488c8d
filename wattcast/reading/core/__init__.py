"""What every reader shares: limits, options, names, cells, numbers and timed rows."""
