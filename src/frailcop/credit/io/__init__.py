"""Portfolios and tranche quotes from tables.

`frailcop.files` finds the rows and the numbers of a table. The modules here give its columns their
meaning.
"""
