"""Neuro-fuzzy forecasting: ANFIS (Jang 1993), alone or as a Markov mixture of regimes."""
