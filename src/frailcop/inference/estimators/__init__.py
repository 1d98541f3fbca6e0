"""One module for each way to estimate a copula's parameters.

An estimator turns data into an objective, hands that to `frailcop.inference.search`, and returns an
`Optimum` with its covariance. `frailcop.inference.fitting` chooses among them.
"""
