"""The lookup cube: a survey on boundary-fitted axes, and its interpolation."""

from stargas.observe.cube.points import lookup
from stargas.observe.cube.shipped import shipped_cube

__all__ = ["lookup", "shipped_cube"]
