"""Views of surveys, and the paper's figures."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stargas.plots.interactive.page import explorer
    from stargas.plots.interactive.views import (
        against_Q_eff,
        amplification_map,
        swinging_wave,
        wave_plane,
        wavelength_curve,
        wavelength_map,
    )
    from stargas.plots.paper import paper_figure
    from stargas.plots.sheet import save_maps

__all__ = [
    "against_Q_eff",
    "amplification_map",
    "explorer",
    "paper_figure",
    "save_maps",
    "swinging_wave",
    "wave_plane",
    "wavelength_curve",
    "wavelength_map",
]

# Names load on first use, so that a PNG costs no Bokeh and a page no Matplotlib figure.
_HOMES = dict.fromkeys(__all__, "interactive.views") | {
    "explorer": "interactive.page",
    "paper_figure": "paper",
    "save_maps": "sheet",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'stargas.plots' has no attribute {name!r}")
    return getattr(import_module(f"stargas.plots.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
