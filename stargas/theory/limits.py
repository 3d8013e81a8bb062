"""The range in which the solvers hold their accuracy, and their version."""

import math

SOLVER_VERSION = "1"  # raise it with any change that moves results beyond their tolerance

Q_RANGE = (1e-6, math.inf)
DISPERSION_RANGE = (0.02, 5.0)
THICKNESS_RANGE = (0.0, 5.0)
ALFVEN_RANGE = (0.0, 3.0)
SHEAR_RANGE = (0.1, 1.9)
WAVELENGTH_RANGE = (0.01, 1000.0)
IMPULSE_TIME_RANGE = (-1000.0, 1000.0)

TOLERANCE_RANGE = (1e-6, 1e-2)
DEFAULT_TOLERANCE = 1e-3

# With a field a stable disk can amplify without bound. Beyond the first of these even a seed of
# 0.01% outgrows the disk; beyond the second, single precision soon ends.
LARGEST_LINEAR, LARGEST_COMPUTED = 1e4, 1e30

# A resolved disk. Under a lower shear its waves swing so slowly that one search takes minutes.
RESOLVED_SHEAR_RANGE = (0.2, SHEAR_RANGE[1])
RESOLVED_TOLERANCE_RANGE = (1e-5, TOLERANCE_RANGE[1])
SOFTENING_RANGE = (0.0, 2.0)
HALO_RANGE = (0.0, 10.0)

# Q_eff is known much further: as far as the table of the stars' static response reaches.
STABILITY_DISPERSION_RANGE = (1e-3, 500.0)
STABILITY_ALFVEN_RANGE = (0.0, 1e3)
STABILITY_THICKNESS_RANGE = (0.0, 1e6)


def fineness(tolerance: float) -> float:
    """A step as a share of the default's. Errors fall as its fourth power."""
    return (tolerance / DEFAULT_TOLERANCE) ** 0.25
