"""Measuring a recipe on held-out subjects."""
