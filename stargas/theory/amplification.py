"""How strongly one disk amplifies a swinging wave."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from stargas.errors import InputError
from stargas.theory.batch import solve_mixtures
from stargas.theory.components import Mixture, mix
from stargas.theory.disk import AnyDisk, checked_disk
from stargas.theory.limits import DEFAULT_TOLERANCE, checked_axis, checked_number
from stargas.theory.quantities import Status, attributes, flag_attributes
from stargas.theory.results import coordinate, disk_coordinates

MAX_CELLS = 10**7


def amplification(
    disk: AnyDisk,
    wavelength: ArrayLike | None = None,
    t_i: ArrayLike | None = None,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
) -> xr.Dataset:
    """The peak stellar response to an impulse, over that of stars with no gravity at all.

        amplification(λ, t_i) = max_t |δΣ_s(t; t_i)| / max_t,t_i |δΣ_s⁰(t; t_i)|

    Maximised over t_i, this is the ratio of Hegade K. R. & Hamilton. `wavelength` (in λ_σ) and
    `t_i` (in 1/κ) each take a number or a list, and are maximised over when left out.
    `status` is `unstable` for a disk with Q_eff ≤ 1, which is not solved, and `at_edge` where
    the maximum lies at an end of the range searched, so that it is a lower bound.
    """
    mixture = mix(checked_disk(disk).components.values())
    if not mixture.collisionless.any():
        raise InputError(
            "amplification is measured in the stars, and this disk has none: "
            "add Stars(Q=float('inf')) as a massless tracer, or use stargas.response"
        )
    given = {"wavelength": wavelength, "t_i": t_i}
    axes = {
        name: checked_axis(name, values) for name, values in given.items() if values is not None
    }
    cells = np.prod([values.size for values in axes.values()])
    if cells > MAX_CELLS:
        raise InputError(
            f"{cells:,} cells are more than {MAX_CELLS:,}: use stargas.run for a survey"
        )

    results = solve_mixtures(
        Mixture(mixture.collisionless, *(values[None] for values in mixture[1:])),
        np.array([disk.shear]),
        axes.get("wavelength"),
        axes.get("t_i"),
        checked_number("tolerance", tolerance),
    )
    sizes = {name: values.size for name, values in axes.items() if values.ndim}
    dims, shape = tuple(sizes), tuple(sizes.values())
    Q_eff, status = results.pop("Q_eff"), results.pop("status")
    return xr.Dataset(
        {
            name: (dims, x.reshape(shape).astype(float), attributes(name))
            for name, x in results.items()
        }
        | {
            "Q_eff": ((), Q_eff[0], attributes("Q_eff")),
            "status": (dims, status.reshape(shape), flag_attributes(Status)),
        },
        coords={name: coordinate(name, values) for name, values in axes.items()}
        | disk_coordinates(disk),
    )


def max_amplification(disk: AnyDisk, *, tolerance: float = DEFAULT_TOLERANCE) -> xr.Dataset:
    """`amplification`, maximised over both wavelength and impulse time."""
    return amplification(disk, tolerance=tolerance)
