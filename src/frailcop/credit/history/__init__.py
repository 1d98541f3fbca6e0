"""Yearly default counts by rating: their exact likelihood, and the models that are fitted to it."""
