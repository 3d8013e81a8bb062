"""One shearing wave in a thick stellar disk, by particles: a check of the 3-D linear solver.

python -m benchmarks.particles [--seed N] [--plot FILE]

The particles obey Newton's laws in the shearing sheet, and share no algebra with the solver.
Units are κ = σ_R = 1, and densities are fractions of the disk's mean surface density Σ.
"""

import sys
from dataclasses import dataclass

import click
import numpy as np
from scipy.stats import norm, qmc

import stargas
from benchmarks.yardstick import report
from stargas.plots.printed import Printed, house_style
from stargas.plots.style import STARS

ORBITS = 2**16  # Sobol points are balanced in powers of two
PHASES = 4  # the fewest copies of an orbit that keep the second harmonic out of the wave
IMPULSE = 1e-4  # ∫Σ_ext dt, small enough that the amplified wave stays linear
STEP = 0.05  # about 70 to the fastest vertical oscillation
END = 12.0  # past the peak and the trough that follows it
MESH = np.linspace(-12, 12, 601)  # z/z0, to well above the highest orbit
ALLOWED_PERCENT = 1.0  # of the peak: the particles' noise and finite step each give under 0.3


@dataclass(frozen=True)
class Case:
    Qs: float
    hs: float
    wavelength: float
    t_i: float = -3.0
    shear: float = 1.0

    def __str__(self) -> str:
        return f"Qs = {self.Qs:g}, hs = {self.hs:g}, wavelength {self.wavelength:g}"

    @property
    def t(self) -> np.ndarray:
        return self.t_i + STEP * np.arange(round((END - self.t_i) / STEP) + 1)


CASES = [Case(Qs=1.2, hs=0.32, wavelength=2.4), Case(Qs=1.12, hs=0.87, wavelength=1.7)]


def wave_gravity(
    wave: np.ndarray, z: np.ndarray, k: float, mesh: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """−∂Φ/∂phase and −∂Φ/∂z at each particle, over 2πGΣ. `wave` is each one's exp(i·phase)."""
    # Cloud-in-cell in z only: the wave's one harmonic in the plane needs no mesh.
    cell, upper = np.divmod((z - mesh[0]) / (mesh[1] - mesh[0]), 1)
    below = cell.astype(int)
    sheets = np.zeros(mesh.size, complex)
    np.add.at(sheets, below, (1 - upper) * wave)
    np.add.at(sheets, below + 1, upper * wave)
    sheets = 2 * sheets.conj() / z.size

    def at_particles(field: np.ndarray) -> np.ndarray:
        return (field[below] + upper * np.diff(field)[below]) * wave

    # A sheet of density δΣ at z' has the potential −2πG·δΣ·exp(−k|z − z'|)/k.
    height = mesh[:, None] - mesh
    kernel = np.exp(-k * abs(height))
    along = at_particles(1j * (kernel @ sheets) / k)
    vertical = at_particles(-(np.sign(height) * kernel) @ sheets)
    return along.real, vertical.real


def simulate(case: Case, seed: int) -> np.ndarray:
    """δΣ per unit impulse, at the times `case.t`."""
    omega = 1 / np.sqrt(2 * (2 - case.shear))  # κ² = 2(2 − q)Ω²
    gravity = 2 * np.pi / (3.36 * case.Qs)  # 2πGΣ, from Toomre's Qs = κσ/(3.36 GΣ)
    z0 = case.hs / np.log(2)  # the slab sech²(z/z0) has mean |z| = z0·ln 2
    sigma_z = np.sqrt(gravity * z0 / 2)  # which holds it up against its own weight
    ky = 1 / case.wavelength
    kx_rate = case.shear * omega * ky

    # A quiet start: copies of each orbit, evenly spaced in phase, hold no wave until the impulse.
    # u, v and w are velocities relative to the shear flow. Of x and y, only kx·x + ky·y matters.
    quantiles = qmc.Sobol(4, bits=64, seed=seed).random(ORBITS).repeat(PHASES, axis=0).T
    u, v, w = norm.ppf(quantiles[:3]) * np.array([[1], [1 / (2 * omega)], [sigma_z]])
    z = z0 * np.arctanh(2 * quantiles[3] - 1)
    phase = np.tile(2 * np.pi * np.arange(PHASES) / PHASES, ORBITS)

    def half_step_of_epicycle(u: np.ndarray, v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Hill's equations, du/dt = 2Ωv and dv/dt = −(2 − q)Ωu, solved exactly."""
        cos, sin = np.cos(STEP / 2), np.sin(STEP / 2)
        return cos * u + 2 * omega * sin * v, cos * v - (2 - case.shear) * omega * sin * u

    density = []
    for t in case.t:  # leapfrog
        kx = kx_rate * t
        k = np.hypot(kx, ky)
        wave = np.exp(1j * phase)
        density.append(2 * wave.real.mean())

        along, vertical = wave_gravity(wave, z, k, z0 * MESH)
        first = t == case.t_i
        kick = gravity * (STEP / 2 if first else STEP)
        push = kick * along
        if first:  # the external potential, −2πG·Σ_ext·cos(phase)/k at every height
            push -= gravity * IMPULSE * wave.imag / k
        u += kx * push
        v += ky * push
        w += kick * (vertical - np.tanh(z / z0))

        # The crests move with the shear flow, so only u and v carry a particle across them.
        u, v = half_step_of_epicycle(u, v)
        phase += STEP * (kx_rate * (t + STEP / 2) * u + ky * v)
        z += STEP * w
        u, v = half_step_of_epicycle(u, v)
    return np.array(density) / IMPULSE


def solve(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """The linear solver's δΣ by the resolved rule, and by the paper's."""
    resolved, paper = (
        stargas.response(disk, wavelength=case.wavelength, t_i=case.t_i, t=case.t).stars.values
        for disk in (
            stargas.Disk(Qs=case.Qs, hs=case.hs, shear=case.shear, vertical="resolved"),
            stargas.Disk(Qs=case.Qs, hs=case.hs, shear=case.shear),
        )
    )
    return resolved, paper


def compare(rule: str, solved: np.ndarray, particles: np.ndarray, at_most: float | None) -> bool:
    report(f"  peak, {rule}", abs(solved).max(), "per unit impulse")
    percent = 100 * abs(solved - particles).max() / abs(particles).max()
    return report(f"  largest difference, {rule}", percent, "% of the peak", at_most=at_most)


def draw(traces: dict[Case, tuple[np.ndarray, np.ndarray, np.ndarray]], file: str) -> None:
    with house_style():
        figure = Printed(8.2, 3.3)
        for ax, case in zip(figure.subplots(ncols=len(traces)), traces, strict=True):
            particles, resolved, paper = traces[case]
            ax.axhline(0, color="grey", linewidth=0.4)
            ax.plot(case.t, paper, "--", color="grey", label="the paper's rule")
            ax.plot(case.t, resolved, color=STARS, linewidth=2, label="resolved in 3-D")
            ax.plot(case.t, particles, "ko", ms=3.5, mfc="white", markevery=8, label="particles")
            disk = rf"$Q_\mathrm{{s}}$ = {case.Qs:g}, $h_\mathrm{{s}}$ = {case.hs:g}"
            ax.set_title(rf"{disk}, λ = {case.wavelength:g} $\lambda_\sigma$")
            ax.set(xlabel="time t [1/κ]", ylabel="δΣ per unit impulse", xlim=(case.t_i, END))
        figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
        figure.savefig(file, dpi=130)


@click.command(help=__doc__)
@click.option("--seed", default=0, type=click.IntRange(min=0), help="Chooses the orbits.")
@click.option("--plot", type=click.Path(dir_okay=False), help="Draw the traces in this file.")
def main(seed: int, plot: str | None) -> None:
    met, traces = True, {}
    for case in CASES:
        particles, resolved, paper = traces[case] = (simulate(case, seed), *solve(case))
        print(f"{case}: {ORBITS * PHASES:,} particles")
        report("  peak, particles", abs(particles).max(), "per unit impulse")
        met &= compare("resolved rule", resolved, particles, at_most=ALLOWED_PERCENT)
        compare("the paper's rule", paper, particles, at_most=None)
    if plot:
        draw(traces, plot)
    sys.exit(not met)


if __name__ == "__main__":
    main()
