"""Models with known answers, installed with the package."""
