"""The search for a model's parameters, which fits, matching and calibration share.

`parameters` maps a model to coordinates, `optimizer` finds a maximum in them, and `roots` solves
for one. `optimum` holds the result, and `covariance` its uncertainty.
"""
