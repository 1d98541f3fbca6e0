"""The copula families, one file each. Import them from ``frailcop``."""
