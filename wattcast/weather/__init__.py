"""Weather forecasts from Open-Meteo, as runs on a series' grid."""
