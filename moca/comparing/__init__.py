"""Simulation against the Markov chain."""
