"""`Answers`: what `solve` gives. Sizes in kpc, numbers of arms and Toomre's X are computed here."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from stargas.disks.disks import Disks
from stargas.disks.parameters import GAS, STARS
from stargas.disks.row_problems import RowProblems
from stargas.disks.scales import around_the_ring
from stargas.disks.vertical import USE_RESOLVED
from stargas.problems import InputError, Option, Problem, refusal, warn
from stargas.theory.limits import LARGEST_COMPUTED, LARGEST_LINEAR
from stargas.theory.measures import Measure
from stargas.theory.status import ANSWERED, SOLVED, Status

FEWEST_LOCAL_ARMS = 2
USE_TOTAL = Option("of", Measure.total.value)
RUNS_HIGH = Problem(
    "runs_high",
    "The paper's rule for thick layers runs high: {resolved} solves them in 3-D.",
    resolved=USE_RESOLVED,
)

# With Qs this many times Qg, the gas has five sixths of the self-gravity of a thin disk.
_LIGHT_STARS = 5


@dataclass(frozen=True, eq=False)
class Answers:
    """Results on (disk, [wavelength], [t_i]), with an axis for each that was asked for."""

    disks: Disks
    of: Measure
    wavelength: np.ndarray | None  # as asked for, on (disk, wavelength)
    t_i: np.ndarray | None  # likewise
    values: dict[str, np.ndarray]
    status: np.ndarray
    # Masks on (disk,):
    from_cube: np.ndarray
    is_doubtful: np.ndarray  # the cube cannot tell `ok` from `at_edge`
    is_waiting: np.ndarray  # stable and supported, but neither in the cube nor solved

    @property
    def Q_eff(self) -> np.ndarray:
        return self.disks.Q_eff

    def has(self, *statuses: Status) -> np.ndarray:
        """Which disks have one of these for any wave."""
        found = np.logical_or.reduce([self.status == status for status in statuses])
        return found.any(axis=tuple(range(1, found.ndim)))

    @cached_property
    def is_answered(self) -> np.ndarray:
        return self.has(*ANSWERED)

    @property
    def _is_bound_nonlinear(self) -> np.ndarray:
        """Where even the lower bound of a magnetised wave is beyond a linear theory."""
        is_huge = self.values.get("amplification", np.zeros(())) > LARGEST_LINEAR
        cells = (self.status == Status.at_edge) & is_huge
        return cells.any(axis=tuple(range(1, cells.ndim))) & self.disks.mixture.has_field

    @cached_property
    def sizes(self) -> dict[str, np.ndarray]:
        """The `wave_sizes` of the waves that were asked for, or else of the best ones."""
        if self.wavelength is not None:
            return wave_sizes(self.disks, self.wavelength)
        best = self.values["best_wavelength"].copy()
        best[self.disks.is_massless(Measure.total)] = np.nan  # all its waves are amplified by 1
        return wave_sizes(self.disks, best)

    @cached_property
    def problems(self) -> RowProblems:
        """Why each disk is not ok, and what to bear in mind if it is."""
        where, disks, of = RowProblems.where, self.disks, self.of
        is_massless = self.is_answered & disks.is_massless(Measure.total)
        return RowProblems.union(
            [
                where(
                    self.has(Status.unstable),
                    "unstable",
                    "the disk is unstable: Q_eff is not above 1",
                ),
                where(
                    self.has(Status.at_edge),
                    "at_edge",
                    "the maximum lies at an end of the range searched, so it is a lower bound",
                ),
                where(
                    self.has(Status.nonlinear) | self._is_bound_nonlinear,
                    "nonlinear",
                    "the field lets the wave grow over {most:,.0f} times, beyond any linear theory",
                    most=LARGEST_LINEAR,
                ),
                where(
                    self.has(Status.overflow),
                    "overflow",
                    "the field lets the wave grow over {most:g} times, beyond the arithmetic",
                    most=LARGEST_COMPUTED,
                ),
                disks.remarks,
                disks.faults.unless("no_value", disks.remarks.rows()),
                _lacking(disks, of).only(self.has(Status.invalid)),
                where(
                    self.has(Status.outside) & ~self.is_waiting,
                    "unresolved",
                    "the disk needs more time steps than the solver allows",
                ),
                where(
                    self.is_waiting, "not_solved", "the disk is not in the cube, and is not solved"
                ),
                where(
                    self.is_doubtful,
                    "doubtful_status",
                    "the cube cannot tell whether the maximum lies at an end of the range "
                    "searched: {exact} solves it",
                    exact=Option("exact", True),
                ),
                where(is_massless, "massless", "the disk has no mass, so no wave is amplified"),
                where(
                    self.is_tracer & ~is_massless,
                    "tracer",
                    "the disk has no mass in {of}, so this is a tracer's answer: see {total}",
                    of=of,
                    total=USE_TOTAL,
                ),
                where(
                    self.is_answered & misses_the_gas(disks, of),
                    "light_stars",
                    "the gas dominates the self-gravity: see {total}",
                    total=USE_TOTAL,
                ),
            ]
        )

    @property
    def advice_on_thickness(self) -> Problem | None:
        """One line for a whole answer, if it holds thick layers under the paper's rule."""
        is_thick = ((self.disks.mixture.height > 0) & (self.disks.mixture.strength > 0)).any(axis=1)
        could_resolve = ~self.disks.vertical.is_resolved & ~self.disks.mixture.has_field
        if (is_thick & self.has(*SOLVED) & could_resolve).any():
            return RUNS_HIGH
        return None

    @property
    def is_tracer(self) -> np.ndarray:
        """Which answers describe a component that has no mass."""
        return self.is_answered & self.disks.is_massless(self.of) & (self.of is not Measure.total)

    def refuse_unresolved(self) -> None:
        """Raise an InputError if a wave was too large to resolve."""
        if (found := np.argwhere(self.status == Status.outside)).size:
            disk, *wave = found[0]
            length = None if self.wavelength is None else self.wavelength[disk, wave[0]]
            t_i = None if self.t_i is None else self.t_i[disk]
            raise too_many_steps(self.disks.take([disk]), length, t_i)


def wave_sizes(disks: Disks, wavelength: np.ndarray) -> dict[str, np.ndarray]:
    """`wavelength_kpc`, `arms` and `X` of wavelengths in λ_σ on (disk, ...). NaN where unknown."""

    def each(values: Any) -> np.ndarray:
        return np.reshape(values, (-1, *[1] * (wavelength.ndim - 1)))

    with np.errstate(all="ignore"):  # a massless disk has no λ_crit
        return {
            "wavelength_kpc": wavelength * each(disks.scales.unit_of("wavelength")),
            "arms": around_the_ring(each(disks.scales.radius), wavelength),
            "X": wavelength / each(disks.toomre_wavelength),
        }


def lambda_crit_kpc(disks: Disks) -> np.ndarray:
    return disks.toomre_wavelength * disks.scales.unit_of("wavelength")


def is_too_long(arms: Any) -> Any:
    """Whether a wave is too long for a local theory. A whole number of arms comes back rounded."""
    return arms < FEWEST_LOCAL_ARMS * (1 - 1e-9)


def misses_the_gas(disks: Disks, of: Measure) -> np.ndarray:
    """Where the stars are so light that their amplification can miss what the gas does."""
    return (disks.least_Q(STARS) > _LIGHT_STARS * disks.least_Q(GAS)) & (of is Measure.stars)


def _lacking(disks: Disks, of: Measure) -> RowProblems:
    if of is Measure.total:
        return RowProblems.where(disks.lacks(of), "nothing_to_measure", "the disk has no mass")
    return RowProblems.where(
        disks.lacks(of),
        "nothing_to_measure",
        "the disk has no {of} to measure: use {total}",
        of=of,
        total=USE_TOTAL,
    )


def nothing_to_measure(of: Measure) -> InputError:
    """The refusal of a measure whose component is not there at all."""
    return refusal(
        "nothing_to_measure",
        "{asked} measures {quantity}, and the disk has no {of}: ask for {total}",
        asked=Option("of", of.value),
        quantity=of.quantity,
        of=of,
        total=USE_TOTAL,
    )


def too_many_steps(disk: Disks, wavelength: float | None, t_i: np.ndarray | None) -> InputError:
    """The refusal of one disk's wave that is too large to resolve."""
    present = [each for each in disk.components.values() if not each.is_absent[0]]
    return refusal(
        "unresolved",
        "{wave}{impulse}, at shear {shear:g} and dispersions {speeds}, needs too many time steps: "
        "ask for a wavelength nearer 1, a t_i nearer 0 or a looser tolerance",
        wave="the search over wavelength" if wavelength is None else f"wavelength {wavelength:g}",
        impulse="" if t_i is None else f" with |t_i| up to {np.abs(t_i).max():g}",
        shear=disk.shear[0],
        speeds=" and ".join(f"{each.values['dispersion'][0]:g}" for each in present),
    )


def warn_of_tracers(of: Measure, count: int) -> None:
    """Warn that so many disks have no mass in what is measured."""
    if not count:
        return
    which = "This disk has" if count == 1 else f"{count:,} disks have"
    warn(
        f'{which} no mass in {of}, so of="{of}" describes a massless tracer, which only '
        "follows the rest of the disk, and the result depends on r. "
        'For the amplification of the disk itself, ask for of="total".',
    )
