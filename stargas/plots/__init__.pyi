from .explorer_alias import explorer
from .interactive.views import (
    against_Q_eff,
    amplification_map,
    swinging_wave,
    wave_plane,
    wavelength_curve,
    wavelength_map,
)
from .paper import paper_figure
from .sheet import save_maps
from .swing.figure import swing_figure

__all__ = [
    "against_Q_eff",
    "amplification_map",
    "explorer",
    "paper_figure",
    "save_maps",
    "swing_figure",
    "swinging_wave",
    "wave_plane",
    "wavelength_curve",
    "wavelength_map",
]
