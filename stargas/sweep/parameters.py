"""The ways in which a survey can name a disk and a wave."""

from collections.abc import Mapping
from typing import Any

from stargas.theory.stability import from_boundary_axes

WAVE_AXES = ("wavelength", "t_i")
DEFAULTS = {"shear": 1.0, "hs": 0.0, "hg": 0.0}


def inverse(points: Mapping[Any, Any], Q: str) -> Any:
    """1/Qs or 1/Qg, whichever way round it is given."""
    return 1 / points[Q] if Q in points else points[f"inv_{Q}"]


def disk_parameters(points: Mapping[Any, Any]) -> dict[str, Any]:
    """inv_Qs, inv_Qg, r, hs, hg and shear, from any of the ways a survey can give a disk."""
    disk = {name: points.get(name, DEFAULTS.get(name)) for name in ("r", "hs", "hg")}
    if "inv_Q_eff" in points:
        fitted = {name: points[name] for name in ("inv_Q_eff", "gas_share")}
        disk["inv_Qs"], disk["inv_Qg"] = from_boundary_axes(**fitted, **disk)
    else:
        disk["inv_Qs"], disk["inv_Qg"] = inverse(points, "Qs"), inverse(points, "Qg")
    return disk | {"shear": points.get("shear", DEFAULTS["shear"])}
