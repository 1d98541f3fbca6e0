"""Numerical tools that know of no model."""
