"""Risk measures of a weighted sample of losses, with their Monte Carlo errors.

`sample` has the measures, `ranked` selects the paths that each one rests on, and `contributions`
shares them out among the parts of the loss. Nothing here knows where the losses come from.
"""
