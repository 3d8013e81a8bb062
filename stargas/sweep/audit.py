"""How well a survey has converged: random cells of it, solved again at a tighter tolerance."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from stargas.disks.disks import Disks
from stargas.disks.parameters import MIDPLANE, RESOLVED, attributes, result_names
from stargas.disks.solve import solve
from stargas.problems import Option, refusal
from stargas.sweep.opening import stored_measure, stored_rule
from stargas.sweep.parameters import DISK_AXES, WAVE_AXES, under_rule
from stargas.theory.limits import RESOLVED_TOLERANCE_RANGE, SOLVER_VERSION, TOLERANCE_RANGE
from stargas.theory.measures import Measure
from stargas.theory.status import Status
from survey.model import POINT
from survey.store import shards
from survey.store.files import Location
from survey.store.sampling import sample_cells
from survey.store.store import open_store, refuse_os_errors

MAX_CELLS = 100_000
_TIGHTER = 100  # the second solve's own error then hardly shows in the differences
_ABSOLUTE = ("best_t_i", "t_peak", "pitch_angle")  # their zeros are arbitrary


@dataclass(frozen=True)
class Spread:
    """Of the sizes of the differences in one variable."""

    unit: str  # "relative", or the variable's own
    median: float
    percentile_95: float
    worst: float
    worst_cell: dict[str, float]


@dataclass(frozen=True)
class Audit:
    cells: int  # that were compared
    unresolved: int  # drawn too, but too large to solve at the tighter tolerance
    seed: int
    tolerance: float
    tighter_tolerance: float
    within_tolerance: int | None  # cells, by their amplification, if the store keeps it
    other_status: int  # cells that are at_edge in one solve only
    differences: dict[str, Spread]


def audit(location: Location, count: int, seed: int = 0) -> Audit:
    """Solve up to `count` random solved cells again. The store is only read."""
    store, of = open_store(location), stored_measure(location)
    if of is None:
        raise refusal(
            "other_model",
            "{location} is a survey of another model. Audit a store that `stargas run` wrote.",
            location=location,
        )
    if store.manifest.version != SOLVER_VERSION:
        raise refusal(
            "other_solver_version",
            "{location} has solver version {stored}, and this release has {solver_version}. Audit "
            "it with the release that wrote it.",
            location=location,
            stored=store.manifest.version,
            solver_version=SOLVER_VERSION,
        )
    if count > MAX_CELLS:
        raise refusal(
            "audit_too_large",
            "An audit takes at most {most:,} cells. A few hundred are enough.",
            most=MAX_CELLS,
        )
    tolerance, vertical = store.manifest.settings["tolerance"], stored_rule(location) or MIDPLANE
    tightest, _ = RESOLVED_TOLERANCE_RANGE if vertical == RESOLVED else TOLERANCE_RANGE
    if (tighter := max(tolerance / _TIGHTER, tightest)) >= tolerance:
        raise refusal(
            "tightest_tolerance",
            "{location} has the tightest tolerance there is, {tolerance:g}, so an audit has "
            "nothing better to compare it with. Leave out {audit}.",
            location=location,
            tolerance=tolerance,
            audit=Option("audit"),
        )
    try:
        with refuse_os_errors("read", store.files):
            stored = sample_cells(store, count, ("ok", "at_edge"), np.random.default_rng(seed))
    except shards.Damaged:
        raise refusal(
            "damaged_store",
            "{location} is damaged. Use {cure} to mark the damage, then run the survey again.",
            location=location,
            cure=Option("verify", True),
        ) from None
    if not stored:
        raise refusal(
            "nothing_to_audit",
            "{location} has no solved cell to audit. Wait for the run, or resume it.",
            location=location,
        )
    names = [name for name in result_names() if name in store.manifest.arrays]
    axes = (POINT, *under_rule(DISK_AXES, vertical), *WAVE_AXES)
    stored = {name: stored[name] for name in (*axes, *names, "status") if name in stored}
    fresh = _solve_again(stored, names, of, vertical, tighter)
    if not (resolved := fresh["status"] != Status.outside).any():
        raise refusal(
            "too_many_steps",
            "The cells drawn need too many time steps at the tolerance {tighter:g}. Audit more "
            "cells, or give another {seed}.",
            tighter=tighter,
            seed=Option("seed"),
        )
    stored, fresh = ({n: x[resolved] for n, x in cells.items()} for cells in (stored, fresh))
    sizes = {name: _differences(name, stored[name], fresh[name]) for name in names}
    errors = sizes.get("amplification")
    return Audit(
        cells=int(resolved.sum()),
        unresolved=int((~resolved).sum()),
        seed=seed,
        tolerance=tolerance,
        tighter_tolerance=tighter,
        within_tolerance=None if errors is None else int((errors <= tolerance).sum()),
        other_status=int((stored["status"] != fresh["status"]).sum()),
        differences={name: _spread(name, sizes[name], stored) for name in names},
    )


def _solve_again(
    cells: Mapping[str, np.ndarray], names: list[str], of: Measure, vertical: str, tolerance: float
) -> dict[str, np.ndarray]:
    waves = {name: cells[name][:, None] for name in WAVE_AXES if name in cells}
    answers = solve(
        Disks.from_parameters({**cells, "vertical": vertical}),
        of,
        wavelength=waves.get("wavelength"),
        t_i=waves.get("t_i"),
        variables=names,
        tolerance=tolerance,
        progress=True,
    )
    return {name: x.ravel() for name, x in (answers.values | {"status": answers.status}).items()}


def _differences(name: str, stored: np.ndarray, fresh: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore", divide="ignore"):
        sizes = np.abs(stored - fresh) / (1 if name in _ABSOLUTE else np.abs(fresh))
    same = (stored == fresh) | (np.isnan(stored) & np.isnan(fresh))
    return np.where(same, 0, np.where(np.isnan(sizes), np.inf, sizes))


def _spread(name: str, sizes: np.ndarray, cells: Mapping[str, np.ndarray]) -> Spread:
    median, high, worst = np.percentile(sizes, [50, 95, 100], method="higher").tolist()
    where = {
        n: cells[n][sizes.argmax()].item() for n in (POINT, *DISK_AXES, *WAVE_AXES) if n in cells
    }
    unit = attributes(name)["units"] if name in _ABSOLUTE else "relative"
    return Spread(unit, median, high, worst, where)
