"""Bytes to syntax trees with source positions."""
