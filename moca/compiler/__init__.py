"""A net to the compact net: flat arrays and register code."""
