"""Syntax trees to a net."""
