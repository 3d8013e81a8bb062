"""The cube that a lookup asks for."""

from typing import Any

from stargas.cube.bundled import bundled_interpolator
from stargas.cube.interpolator import Interpolator


def open_cube(cube: Any, of: str) -> Interpolator | None:
    """A user's cube or, given None, the bundled one if it holds this measure."""
    if cube is None:
        return bundled_interpolator(of)
    from stargas.cube.surveys import own_interpolator  # xarray is slow to import

    return own_interpolator(cube, of)
