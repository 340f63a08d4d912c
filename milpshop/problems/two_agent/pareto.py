"""Lists of states in which none beats another on both of two counts."""

import numpy as np


def undominated(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The indices of the distinct points that none beats, lower being better, by rising `first`.

    The sort is near-linear on two sorted lists joined end to end.
    """
    order = np.argsort(first, kind="stable")
    ranked = second[order]
    record = np.ones(len(order), bool)
    record[1:] = ranked[1:] < np.minimum.accumulate(ranked)[:-1]
    order = order[record]
    ranked = first[order]
    last_of_equals = np.ones(len(order), bool)
    last_of_equals[:-1] = ranked[:-1] < ranked[1:]
    return order[last_of_equals]
