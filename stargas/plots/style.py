"""Labels and colours, shared by the interactive and the printed plots."""

import re
from collections.abc import Mapping

import numpy as np

from stargas.disks.disk import AnyDisk, Disk, Gas, Stars, parameters_of, scales_of, vertical_of
from stargas.disks.parameters import OF_RESOLVED, OPTIONAL, PARAMETERS, RESOLVED, attributes, symbol
from stargas.theory.limits import LARGEST_LINEAR

STARS, GAS, AT_EDGE = "#c1272d", "#1f6fb4", "#00c8e6"
COLOR_MAPS = {"amplification": "viridis", "best_wavelength": "plasma", "gas_share": "coolwarm_r"}

# Cells that have no value, or none that means anything. Neither colour map comes near any of these.
BLANK_COLORS = {
    "unstable": "#e3e3e3",
    "pending": "#b5dcff",
    "failed": "#ff0000",
    "outside": "#f6ead2",
    "nonlinear": "#ffb3de",
    "overflow": "#b0006a",
}
POINT_COLORS = {"unstable": "#bdbdbd", "pending": "#7fc1ff", "failed": "#ff0000"}  # dots need more
POINT_COLORS |= {state: BLANK_COLORS[state] for state in ("nonlinear", "overflow")}
STATE_LABELS = {"outside": "outside the cube", "at_edge": "at a search edge"}
STATE_LABELS |= {"nonlinear": f"nonlinear: over {LARGEST_LINEAR:,.0f}"}
BOUNDARY = "Q_eff = 1"

CONTOURS = {
    "amplification": (2, 3, 10, 30, 100),
    "best_wavelength": (0.1, 0.2, 0.5, 1, 2, 3, 5, 10, 20),
}

_SUBSCRIPTED = {name: f"${each.mathtext}$" for name, each in PARAMETERS.items() if each.mathtext}
_SUBSCRIPTED |= {"λ_σ": r"$\lambda_\sigma$", "r =": "$r$ ="}


def label(name: str, of: str | None = None) -> str:
    """The name of a quantity in words and symbols, with its unit. `of` is the measure."""
    return label_from(attributes(name, of))


def label_from(described: Mapping[str, str]) -> str:
    unit = described["units"]
    return described["long_name"] + ("" if unit == "1" else f" [{unit}]")


def caption(values: Mapping[str, float]) -> str:
    """Parameters as `r = 0.7, hs = 0.4`."""
    return ", ".join(f"{symbol(name)} = {value:.4g}" for name, value in values.items()).replace(
        "= inf", "= ∞"
    )


def in_force(values: Mapping[str, float]) -> dict[str, float]:
    """The parameters but for a softening, a halo or a field of zero."""
    return {name: x for name, x in values.items() if x or name not in OF_RESOLVED | OPTIONAL}


def rule_caption(vertical: str, is_thick: bool = True) -> str:
    """The rule for thickness, or nothing for thin disks under the paper's."""
    return f"vertical = {vertical}" if is_thick or vertical == RESOLVED else ""


def disk_rule(disk: AnyDisk) -> str:
    """The `rule_caption` of one disk."""
    return rule_caption(disk.vertical, any(part.h > 0 for part in disk.components.values()))


def clauses(*texts: str) -> str:
    """Those that are not empty, as one title."""
    return "; ".join(filter(None, texts))


def number(value: float) -> str:
    """Three figures, with no exponent at everyday sizes, and never `nan`."""
    if not np.isfinite(value):
        return "∞" if value > 0 else "–"
    rounded = float(f"{value:.3g}")
    return (f"{rounded:,.0f}" if 1e3 <= abs(rounded) < 1e7 else f"{rounded:g}").replace("-", "−")


def disk_caption(disk: AnyDisk) -> str:
    """A disk's parameters, or its components' Q. Names are left out: they are not mathtext."""
    own = in_force({name: x for name, (x,) in vertical_of([disk]).items() if name in OF_RESOLVED})
    if isinstance(disk, Disk):
        return clauses(caption(parameters_of(disk) | own), disk_rule(disk))
    radius, parts = scales_of(disk).radius_kpc, disk.components.values()
    words = [f"R = {number(radius)} kpc"] if np.isfinite(radius) else []
    for name, kind in (("Qs", Stars), ("Qg", Gas)):
        if values := [number(part.Q) for part in parts if isinstance(part, kind)]:
            words.append(f"{name} = {' and '.join(values)}")
    if any(fields := [part.alfven for part in parts if isinstance(part, Gas)]):
        words.append(f"alfven = {' and '.join(map(number, fields))}")
    words.append(caption({"Q_eff": disk.Q_eff, "shear": disk.shear} | own))
    return clauses(", ".join(words), disk_rule(disk))


def typeset(text: str) -> str:
    """A label or caption with its symbols in Matplotlib's mathtext."""
    for plain, math in _SUBSCRIPTED.items():
        text = re.sub(rf"(?<!\w){plain}(?!\w)", math.replace("\\", r"\\"), text)
    return text


def color_limits(values: np.ndarray) -> tuple[float, float]:
    """Round limits for a log scale, which the few cells that hug the boundary do not stretch."""
    values = values[(values > 0) & np.isfinite(values)]
    if not values.size:
        return 1.0, 10.0
    steps = np.outer(10.0 ** np.arange(-12, 13), [1, 3]).ravel()
    low, high = np.percentile(values, [1, 99.5])
    # A massless disk amplifies by 1, give or take the tolerance.
    first = np.clip(np.searchsorted(steps, 1.01 * low, side="right") - 1, 0, steps.size - 2)
    last = np.clip(np.searchsorted(steps, high), first + 1, steps.size - 1)
    return float(f"{steps[first]:g}"), float(f"{steps[last]:g}")


def full_range(values: np.ndarray) -> tuple[float, float]:
    """Limits for a log axis that leave a margin around every value."""
    values = values[(values > 0) & np.isfinite(values)]
    return (0.8 * float(values.min()), 1.25 * float(values.max())) if values.size else (1.0, 10.0)


def log_ticks(low: float, high: float) -> list[float]:
    """A handful of round numbers from `low` to `high`, for a log scale."""
    for leading in ([1], [1, 3], [1, 2, 5], [1, 1.5, 2, 3, 5, 7]):
        steps = np.outer(10.0 ** np.arange(-12, 13), leading).ravel()
        ticks = steps[(steps >= 0.999 * low) & (steps <= 1.001 * high)]
        if ticks.size >= 4:
            break
    return [float(f"{tick:.2g}") for tick in (ticks if ticks.size > 1 else (low, high))]
