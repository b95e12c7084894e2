"""The firing engine."""
