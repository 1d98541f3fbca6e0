# The state of the pilot runs for one scenario: its tilt so far, and the paths of the last round.

from core.handle cimport Handle
from defaults.importance.tilt cimport Cause, LargeName, Scenario, Score, Tilt


cdef enum:
    PLAIN_CAUSE = 0
    RAISED_CAUSE = 1  # It keeps its raised rates until the last round, so that they can be fitted.
    JUMP_CAUSE = 2  # The causes of the large names follow, and then those of the directions.
    MOST_NAME_CAUSES = 24
    MOST_CAUSES = 256  # room for all of those
    MOST_LARGE_NAMES = 256
    N_WORK_ROWS = 8  # The fit of a shift takes the first five.

cdef public struct Search:
    Handle handle
    # The names that the pilot runs draw, of which the others have no hazard:
    size_t dim, n_names
    double* hazards
    double* exposure
    Tilt tilt
    Scenario scenario
    Cause causes[MOST_CAUSES]  # One without a share is no longer used.
    LargeName large[MOST_LARGE_NAMES]
    double fitted[MOST_CAUSES]  # the shares that would serve the last round best
    double relevance[MOST_CAUSES]  # the largest part of the tail that each has explained
    int n_rounds, n_at_level
    double tail_size  # the effective number of the last round's paths in the tail
    bint finished, helps
    # By path:
    size_t n_paths
    double* losses
    double* weights
    size_t* drawn_from  # its cause
    Score* scores  # [path][kind of event]
    double* normals  # [variable][path]
    # [cause][path]:
    double* densities
    double* gains  # the log of the density with raised rates, over that without
    double* chances
    # By path again, from the fit:
    double* importance  # its weight times its performance; these add up to one
    double* depths  # the normal quantile of the level that its loss has
    double* work  # [N_WORK_ROWS][path]
