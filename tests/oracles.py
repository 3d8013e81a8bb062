"""Independent answers to test against: the reference tables, and slow, plain solvers."""

from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import RectBivariateSpline
from scipy.ndimage import maximum_filter

from stargas import Disk, Stars
from stargas.disks.disk import mixture_of
from stargas.disks.disks import Disks
from stargas.disks.solve import solve
from stargas.sweep.parameters import DISK_AXES
from stargas.theory.green import impulse_response
from stargas.theory.measures import Measure
from stargas.theory.stability import from_boundary_axes
from stargas.theory.wave import clock_for, node_times, position, shearing_wave, spacing, wavenumber


def reference(name):
    path = Path(__file__).parent / "reference" / f"{name}.csv"
    return np.genfromtxt(
        path,
        delimiter=",",
        names=True,
        dtype=None if name == "magnetic" else float,
        encoding="utf-8",
    )


def disk_of(row):
    return Disk(**{name: row[name] for name in ("r", "hs", "hg", "Qs", "Qg", "shear")})


def solve_disks(wavelength=None, t_i=None, **options):
    """The one `solve`, for disks whose parameters are among the options. Its results by name."""
    disks = Disks.from_parameters({n: options.pop(n) for n in DISK_AXES if n in options})
    answers = solve(disks, Measure.stars, wavelength=wavelength, t_i=t_i, **options)
    return answers.values | {"status": answers.status, "Q_eff": answers.Q_eff}


def oort(shear):
    """Ω and A."""
    Omega = (2 * (2 - shear)) ** -0.5
    return Omega, shear * Omega / 2


def plain_peak(disk, wavelength, window, step=0.25, passive=False, of="stars"):
    """The highest peak of a measure over all t_i and t in ±window, from the plain solver."""
    mixture = mixture_of(disk)
    measured = {"stars": mixture.collisionless, "gas": ~mixture.collisionless, "total": True}[of]
    masses = mixture.strength * measured
    shares = masses / masses.sum() if masses.any() else measured * 1.0
    if passive:
        mixture = mixture._replace(strength=0 * mixture.strength)
    wave = shearing_wave(disk.shear, k_y=1 / wavelength)
    clock = clock_for(wave, step, mixture.fast_speed.max())
    half = int(position(clock, window))
    t = node_times(clock, -float(half), 2 * half + 1)
    green = impulse_response(mixture, wave, t, spacing(clock, t), np.arange(t.size))
    # On (t − t_i, t_i) the kink at t = t_i is an edge, which a spline can stop at.
    lag, start = np.indices(green.shape[1:])
    if of != "stars":
        k = wavenumber(wave, t)
        green *= (1 / (k * (1 + mixture.height[:, None] * k)))[..., None]
    stars = np.tensordot(shares, green, 1)[np.minimum(lag + start, t.size - 1), start]
    height = np.abs(stars) * (lag + start < t.size - 6)
    best = 0.0
    for peak in np.argwhere((height == maximum_filter(height, 3)) & (height > 0.97 * height.max())):
        near = [np.arange(max(n - 5, 0), min(n + 6, t.size)) for n in peak]
        fine = [np.linspace(max(n - 2, 0), min(n + 2, t.size - 1), 161) for n in peak]
        spline = RectBivariateSpline(*near, stars[np.ix_(*near)], kx=5, ky=5)
        best = max(best, np.abs(spline(*fine)).max())
    return best


def plain_amplification(disk, wavelength, window, step=0.25, of="stars"):
    passive = plain_peak(disk, wavelength, window, step, passive=True, of=of)
    return plain_peak(disk, wavelength, window, step, of=of) / passive


def boltzmann_response(disk, wavelength, t_i, times, velocities=56):
    """δΣ of each component after a unit impulse, from the linearised equations with no kernel.

    Stars are carried on a Gauss-Hermite grid of unperturbed epicycles, and gas in (Σ, u, v) and its
    radial displacement ξ.
    """
    Omega, A = oort(disk.shear)
    B, k_y, parts = A - Omega, 1 / wavelength, list(disk.components.values())
    nodes, weights = np.polynomial.hermite_e.hermegauss(velocities)
    a, b = (grid.ravel() for grid in np.meshgrid(nodes, nodes))
    weights = np.outer(weights, weights).ravel() / (2 * np.pi)
    is_star = [isinstance(c, Stars) for c in parts]
    Sigma = [
        c.dispersion / ((3.36 if s else np.pi) * c.Q) for c, s in zip(parts, is_star, strict=True)
    ]
    cuts = np.cumsum([a.size if star else 4 for star in is_star])

    def densities(y):
        states = np.split(y, cuts[:-1])
        return [
            S * (weights @ x if s else x[0]) for S, x, s in zip(Sigma, states, is_star, strict=True)
        ]

    def rates(t, y, external=0.0):
        k_x = 2 * A * k_y * t
        k = np.hypot(k_x, k_y)
        felt = sum(
            d / (1 + c.h * c.dispersion * k) for d, c in zip(densities(y), parts, strict=True)
        )
        Phi, change = -2 * np.pi * (felt + external) / k, []
        for c, star, x in zip(parts, is_star, np.split(y, cuts[:-1]), strict=True):
            if star:
                p = c.dispersion * (a * np.cos(t) + b * np.sin(t))
                w = c.dispersion * (b * np.cos(t) - a * np.sin(t)) / (2 * Omega)
                force = (p * k_x + 4 * Omega**2 * w * k_y) / c.dispersion**2
                change.append(-1j * ((p * k_x + w * k_y) * x + force * Phi))
            else:
                s, u, v, xi = x
                enthalpy, tension = Phi + c.dispersion**2 * s, (c.alfven * c.dispersion * k) ** 2
                ds = -1j * (k_x * u + k_y * v)
                du = 2 * Omega * v - 1j * k_x * enthalpy - tension * xi
                change.append([ds, du, 2 * B * u - 1j * k_y * enthalpy, u])
        return np.concatenate(change)

    kicked = rates(t_i, np.zeros(cuts[-1], complex), external=1.0)
    solved = solve_ivp(rates, (t_i, times[-1]), kicked, "DOP853", times, rtol=1e-8, atol=1e-9)
    return np.real(densities(solved.y))


def random_case(rng, most_nodes):
    """A stable disk, a wavelength and a generous window, from all over the supported range."""
    while True:
        r, shear = np.exp(rng.uniform(np.log(0.02), np.log(5))), rng.uniform(0.1, 1.9)
        shape = dict(zip(("r", "hs", "hg"), (r, *5 * rng.random(2) ** 3), strict=True))
        inv_Q_eff = 1 - np.exp(rng.uniform(np.log(0.003), 0))
        inverse = from_boundary_axes(inv_Q_eff=inv_Q_eff, gas_share=rng.random(), **shape)
        disk = Disk(Qs=1 / inverse[0], Qg=1 / inverse[1], shear=shear, **shape)
        turn = 2 * oort(shear)[1]
        wavelength = (1 + 3 * turn) * disk.critical_wavelength * np.exp(rng.uniform(-1, 0.7))
        window = max(4, 2 / disk.critical_wavelength, 3 / wavelength) * wavelength / turn + 8
        clock = clock_for(shearing_wave(shear, k_y=1 / wavelength), 0.25, max(r, 1))
        if 2 * position(clock, window) < most_nodes:
            return disk, wavelength, window
