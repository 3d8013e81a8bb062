"""The numbers behind every picture of a swinging wave."""

import math
from dataclasses import dataclass, replace

import numpy as np

from stargas.disks.disk import MultiDisk, Stars, mixture_of, scales_of, vertical_of
from stargas.disks.response import response
from stargas.plots import style
from stargas.plots.solved import Solved
from stargas.theory.measures import Measure
from stargas.theory.status import Status
from stargas.theory.wave import radial_wavenumber, shearing_wave

COLORS = {"stars": style.STARS, "gas": style.GAS, "total": "#222222"}
DENSITY_COLORS = "RdBu_r"
WAVELENGTHS_ACROSS = 2  # a sheet's side
MOST_CRESTS = 40  # more lines than this would hide the sheet

_TRACER_Q = 1e9  # a massless component has no δΣ, so a very light one stands in for it
_SHORTEST_TAIL = 8.0  # after the peak, in 1/κ: more than an epicycle
_FEWEST_TIMES, _MOST_TIMES, _TIMES_PER_RADIAN = 400, 4000, 4
_TALLEST_CURVE = 2.5  # in amplifications: cold gas's density would dwarf the curve that is measured


@dataclass(frozen=True)
class Swing:
    """A wave against time, in kpc and Myr for a Ring.

    `curves` are over the largest that the measured quantity gets without self-gravity, so
    `curves[of][peak]` is the amplification. Each of `densities` is over its own largest.
    """

    of: Measure
    t: np.ndarray
    tilt: np.ndarray  # k_x/k_y: negative while the wave leads
    curves: dict[str, np.ndarray]
    densities: dict[str, np.ndarray]
    peak: int
    wavelength: float
    time_unit: str
    length_unit: str
    is_lower_bound: bool
    rule: str  # for thickness, in words, where it matters

    @property
    def amplification(self) -> float:
        return float(self.curves[self.of][self.peak])

    @property
    def peak_label(self) -> str:
        at_least = "≥ " if self.is_lower_bound else ""
        return f"amplification {at_least}{style.number(self.amplification)}"

    @property
    def title(self) -> str:
        return (
            f"Swinging wave: λ = {style.number(self.wavelength)} {self.length_unit}, "
            f"impulse at t = {style.number(self.t[0])} {self.time_unit}"
        )

    @property
    def time_label(self) -> str:
        return "time t [Myr]" if self.time_unit == "Myr" else style.label("t")

    @property
    def curve_label(self) -> str:
        return f"{'−δΦ' if self.of.is_potential else 'δΣ'} / peak with no self-gravity"

    @property
    def curve_limits(self) -> tuple[float, float]:
        tallest = _TALLEST_CURVE * self.amplification
        values = np.clip(list(self.curves.values()), -tallest, tallest)
        return float(values.min() - 0.1 * values.max()), float(1.25 * values.max())

    @property
    def half_side(self) -> float:
        return WAVELENGTHS_ACROSS * self.wavelength / 2

    def stage(self, step: int) -> str:
        return ("leading", "radial", "trailing")[int(np.sign(self.tilt[step])) + 1]

    def sheet(self, name: str, step: int, pixels: int) -> np.ndarray:
        """The density on (outward, along the rotation), averaged over each pixel."""
        width, tilt = WAVELENGTHS_ACROSS / pixels, self.tilt[step]
        centres = (np.arange(pixels) + 0.5) * width - WAVELENGTHS_ACROSS / 2
        pattern = np.cos(2 * np.pi * (tilt * centres[:, None] + centres))
        return self.densities[name][step] * np.sinc(tilt * width) * pattern

    def crests(self, name: str, step: int) -> list[np.ndarray]:
        """The lines of greatest density, each as two rows of (along the rotation, outward)."""
        tilt, half = self.tilt[step], WAVELENGTHS_ACROSS / 2
        last = math.ceil(half * (1 + abs(tilt)))
        if 2 * last > MOST_CRESTS:
            return []
        places = np.arange(-last, last + 1) + 0.5 * (self.densities[name][step] < 0)
        ends = np.array([[tilt * half, -half], [-tilt * half, half]])
        return [self.wavelength * (ends + np.array([place, 0])) for place in places]


def swing_of(solved: Solved) -> Swing:
    """Follow the wave from its impulse until well after its peak."""
    disk, of, result = solved.disk, solved.of, solved.result
    wavelength, t_i, t_peak = *solved.wave.values(), float(result["t_peak"])
    wave = shearing_wave(disk.shear, k_y=1 / wavelength)
    end = t_peak + max(_SHORTEST_TAIL, (t_peak - t_i) / 2)
    speed = float(mixture_of(disk).fast_speed.max())
    frequency = math.hypot(1, speed * radial_wavenumber(wave, max(-t_i, end)))
    count = np.clip(_TIMES_PER_RADIAN * frequency * (end - t_i), _FEWEST_TIMES, _MOST_TIMES)
    t = np.union1d(np.linspace(t_i, end, int(count)), [t_peak, max(t_i, 0)])

    parts = {n: replace(part, Q=min(part.Q, _TRACER_Q)) for n, part in disk.components.items()}
    vertical = {name: value for name, (value,) in vertical_of([disk]).items()}
    lightest = MultiDisk(components=parts, shear=disk.shear, **vertical)
    history = response(lightest, wavelength=wavelength, t_i=t_i, t=t, potentials=True)
    massive = {
        "stars" if isinstance(part, Stars) else "gas"
        for part in disk.components.values()
        if math.isfinite(part.Q)
    }
    names = [name for name in ("stars", "gas") if name in massive or name == of or not massive]
    curves = {
        name: (-history[f"{name}_potential"] if of.is_potential else history[name]).values
        for name in names
    }
    if of is Measure.total:
        curves["total"] = np.sum(list(curves.values()), axis=0)
    peak = int(np.searchsorted(t, t_peak))
    # The solver's denominator. Its sign moves the wave by half a wavelength, to peak on a crest.
    unit = curves[of][peak] / float(result["amplification"])

    scales = scales_of(disk)
    Myr, kpc = (scales.unit_of(name) if scales.is_physical else 1 for name in ("t", "wavelength"))
    return Swing(
        of=of,
        t=Myr * t,
        tilt=radial_wavenumber(wave, t) * wavelength,
        curves={name: curve / unit for name, curve in curves.items()},
        densities={n: np.sign(unit) * _over_largest(history[n].values) for n in names},
        peak=peak,
        wavelength=kpc * wavelength,
        time_unit="Myr" if scales.is_physical else "/κ",
        length_unit="kpc" if scales.is_physical else "λ_σ",
        is_lower_bound=bool(result["status"] == Status.at_edge),
        rule=style.disk_rule(disk),
    )


def _over_largest(values: np.ndarray) -> np.ndarray:
    return values / (np.abs(values).max() or 1)
