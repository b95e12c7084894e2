"""Exact results for Markovian nets."""
