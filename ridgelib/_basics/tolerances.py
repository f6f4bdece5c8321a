"""What counts as rounding error. Each is relative to the size of the quantity that it judges.

A constant that belongs to one method, such as the step of a grid, stands beside that method.
"""

import numpy as np
from numpy.typing import NDArray

EPSILON = float(np.finfo(float).eps)
TINY = float(np.finfo(float).tiny)  # stands in for a scale of zero, so that 0/scale is 0

# A sum or product of a few numbers is wrong by a few units in the last place.
ROUNDING = 4 * EPSILON

# Variation below this, beside a column's magnitude, is what centring or a QR step leaves of a
# constant or of a copy. It is about two hundred units in the last place.
RANK_TOLERANCE = 5e-14

# The eigenvalues of a symmetric matrix are accurate to EPSILON times the largest, times a modest
# factor. One below this share of the largest is a rounded zero, and so is a variance.
ZERO_VARIANCE = 1e-12

# Rounding grows with the condition number. Up to this one, XᵀX keeps ten digits.
SAFE_CONDITION = 1e6

# Results therefore have about ten good digits. A leverage, a correlation or a ratio of two results
# that is this close to 0 or 1 equals it.
NEGLIGIBLE = 1e-9

# Half of the digits. A difference this small beside its terms calls for a more careful route.
HALF_PRECISION = 1e-8

# The squares of numbers between these still fit in a float.
SMALLEST, LARGEST = 1e-150, 1e150


def rounding_of(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the relative precision that each column was rounded to, judged by the digits it uses.

    Entries that fill single precision were rounded to it, whatever their type is now. Entries that
    need less than half of it are exact, and so are the integers that it can hold.
    """
    mantissas = np.frexp(values)[0]
    in_single, in_half = ((mantissas == mantissas.astype(t)).all(axis=0) for t in ("f4", "f2"))
    integers = ((values % 1 == 0) & (np.abs(values) < 2**24)).all(axis=0)
    return np.where(in_single & ~in_half & ~integers, float(np.finfo("f4").eps), EPSILON)
