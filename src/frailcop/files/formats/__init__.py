"""From bytes or a data frame to a grid of cells, and from cells to numbers.

Nothing here knows what a row or a column means.
"""
