"""Estimates and their HDF5, JSON and CSV forms."""
