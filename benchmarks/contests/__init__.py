"""Public forecasting contests, each entered through the service with `auto`'s defaults."""
