"""The search for a model's parameters, which fits, matching and calibration share.

`parameters` maps a model to coordinates, `optimizer` finds a maximum in them, and `roots` solves
for one. `optimum` joins them into a result, and `covariance` has its uncertainty.
"""
