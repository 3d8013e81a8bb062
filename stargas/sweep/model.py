"""The theory as a model for `survey`."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stargas.disks.answers import Answers
from stargas.disks.disks import Disks
from stargas.disks.parameters import MIDPLANE, attributes
from stargas.disks.solve import solve, warm_up
from stargas.sweep.parameters import DISK_AXES, DISPERSIONS, under_rule
from stargas.theory.limits import SOLVER_VERSION
from stargas.theory.measures import Measure
from survey.model import POINT, Variable

# Two solves of one cell may differ with the box, the release and the processor. Next to the
# stability boundary, and between two peaks of one height, a few differ by much more.
_TOLERANCES_APART, _LEAST_APART, _SHARE_THAT_AGREES = 10, 0.01, 0.9


@dataclass(frozen=True)
class SwingModel:
    disk_axes: tuple[str, ...]
    results: tuple[str, ...]
    tolerance: float
    of: str
    vertical: str = MIDPLANE
    pure = True  # so threads may share it, and a first run need not try it out

    @property
    def version(self) -> str:
        return str(SOLVER_VERSION)

    @property
    def variables(self) -> dict[str, Variable]:
        Q_eff = Variable(dims=self.disk_axes, dtype="float64", attrs=attributes("Q_eff"))
        results = {name: Variable(attrs=attributes(name, self.of)) for name in self.results}
        dispersions = {
            name: Variable(dims=self.disk_axes, attrs=attributes(name))
            for name in under_rule(DISPERSIONS, self.vertical)
        }
        return results | {"Q_eff": Q_eff} | dispersions

    def agrees(self, name: str, stored: np.ndarray, fresh: np.ndarray) -> bool:
        """Whether the solver is still the same. Where a flat peak lies says nothing about that."""
        if name not in ("amplification", "Q_eff"):
            return True
        within = max(_TOLERANCES_APART * self.tolerance, _LEAST_APART)
        solved = ~(np.isnan(stored) & np.isnan(fresh))
        close = np.isclose(stored[solved], fresh[solved], rtol=within, atol=0)
        return bool(close.sum() >= _SHARE_THAT_AGREES * close.size)

    def prepare(self) -> None:
        warm_up(self.tolerance, self.vertical)

    def compute(self, axes: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        answers = self.answer(axes)
        if not axes.keys() & {POINT, "alfven"}:  # other stores have no status for such a cell
            answers.refuse_unresolved()
        shape = tuple(len(axes[name]) for name in self.disk_axes)
        results = answers.values | {"status": answers.status, "Q_eff": answers.Q_eff}
        results |= {n: w for n, w in answers.disks.named_dispersions().items() if n in DISPERSIONS}
        return {name: values.reshape(shape + values.shape[1:]) for name, values in results.items()}

    def answer(self, axes: Mapping[str, np.ndarray]) -> Answers:
        given = {name: axes[name] for name in under_rule(DISK_AXES, self.vertical) if name in axes}
        if POINT in axes:
            columns = {name: np.broadcast_to(x, len(axes[POINT])) for name, x in given.items()}
            disks = Disks.from_parameters({**columns, "vertical": self.vertical})
        else:
            box = tuple((n, tuple(x.ravel().tolist())) for n, x in axes.items() if n in given)
            disks = _disks_in_box(box, self.vertical)
        return solve(
            disks,
            Measure(self.of),
            wavelength=axes.get("wavelength"),
            t_i=axes.get("t_i"),
            variables=self.results,
            tolerance=self.tolerance,
            threads=1,
            dtype=np.float32,
        )


@lru_cache(maxsize=2)  # chunks that follow each other in wavelength have the same disks and Q_eff
def _disks_in_box(box: tuple[tuple[str, tuple[float, ...]], ...], vertical: str) -> Disks:
    grids = np.meshgrid(*(values for _, values in box), indexing="ij")
    columns = {name: grid.ravel() for (name, _), grid in zip(box, grids, strict=True)}
    return Disks.from_parameters({**columns, "vertical": vertical}).in_equilibrium()
