"""Checks of fitted models: the bootstrap, tests of fit and of assumptions, and model selection."""
