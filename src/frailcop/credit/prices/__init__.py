"""Prices of credit swaps and tranches, their sensitivities, and calibration to quotes."""
