"""The name, meaning and unit of everything a result can hold."""

from enum import IntEnum
from typing import Any

import numpy as np


class Status(IntEnum):
    """What became of one solve. The codes are those of a store's `status`."""

    ok = 1
    unstable = 2
    at_edge = 3


_QUANTITIES = {
    "Qs": ("stellar Toomre parameter Qs", "1"),
    "Qg": ("gas Toomre parameter Qg", "1"),
    "inv_Qs": ("1/Qs", "1"),
    "inv_Qg": ("1/Qg", "1"),
    "inv_Q_eff": ("1/Q_eff", "1"),
    "gas_share": ("gas share of self-gravity", "1"),
    "r": ("dispersion ratio r = c/σ", "1"),
    "hs": ("stellar thickness hs", "σ/κ"),
    "hg": ("gas thickness hg", "c/κ"),
    "shear": ("shear −dlnΩ/dlnR", "1"),
    "wavelength": ("azimuthal wavelength λ", "λ_σ"),
    "radial_wavelength": ("radial wavelength", "λ_σ"),
    "t_i": ("impulse time t_i", "1/κ"),
    "t": ("time t", "1/κ"),
    "x": ("radial offset x", "λ_σ"),
    "y": ("azimuthal offset y", "λ_σ"),
    "component": ("disk component", "1"),
    "Q_eff": ("effective stability parameter Q_eff", "1"),
    "critical_wavelength": ("least stable radial wavelength", "λ_σ"),
    "amplification": ("amplification", "1"),
    "best_wavelength": ("most amplified wavelength λ", "λ_σ"),
    "best_t_i": ("most amplified impulse time t_i", "1/κ"),
    "t_peak": ("time of the stellar peak", "1/κ"),
    "pitch_angle": ("pitch angle at the peak", "deg"),
    "gas_to_stars": ("δΣ_g/δΣ_s at the peak", "1"),
    "status": ("outcome", "1"),
}


def attributes(name: str) -> dict[str, Any]:
    """`long_name` and `units` of a parameter or a result."""
    long_name, units = _QUANTITIES[name]
    return {"long_name": long_name, "units": units}


def flag_attributes(flags: type[IntEnum]) -> dict[str, Any]:
    """The CF attributes of a `status` variable that holds these flags."""
    return attributes("status") | {
        "flag_values": np.array(list(flags), dtype=np.uint8),
        "flag_meanings": " ".join(flag.name for flag in flags),
    }
