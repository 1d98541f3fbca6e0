"""Figures of a portfolio's risk at one horizon.

Simulated losses, scenarios and contributions belong here, as do the exact loss distribution and
variance, and the comparison of models.
"""
