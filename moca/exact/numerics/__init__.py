"""Arithmetic on Markov chains, with error bounds. Nothing here knows of nets."""
