"""From a spec and a choice of workers to what `survey` needs."""

from collections.abc import Mapping
from math import prod
from typing import Any

import numpy as np
from distributed import Client

from stargas import __version__
from stargas.disks.answers import warn_of_tracers
from stargas.disks.disks import Disks
from stargas.disks.parameters import DEFAULTS, RESOLVED, attributes
from stargas.disks.solve import check_resolvable
from stargas.problems import Option, refusal
from stargas.sweep.cost import rough_cost
from stargas.sweep.model import SwingModel
from stargas.sweep.parameters import (
    DISK_AXES,
    KERNEL_AXES,
    PLANE_AXES,
    SHAPE_AXES,
    WAVE_AXES,
    inverse,
)
from stargas.sweep.spec import Spec
from stargas.theory.measures import Measure
from stargas.theory.status import OUTCOMES, RUNAWAYS, SOLVED, Status
from survey.clusters import Cluster
from survey.clusters.existing import Existing
from survey.clusters.local.cluster import Local
from survey.clusters.slurm.allocation import Allocation
from survey.clusters.slurm.cluster import Slurm
from survey.model import POINT, Survey
from survey.store.files import Location

# Disks that share r, alfven and shear share their kernels, so a chunk takes in those axes last.
_SHARE_KERNELS = [name for name in SHAPE_AXES if name not in KERNEL_AXES]
_PACKING = (*reversed(PLANE_AXES), *reversed(_SHARE_KERNELS), *WAVE_AXES, *KERNEL_AXES)


def as_survey(spec: Spec) -> Survey:
    if spec.points:
        disk_axes, outcomes = [POINT], [*OUTCOMES]
    else:
        _check_grid(spec)
        disk_axes, outcomes = [name for name in spec.axes if name in DISK_AXES], [*SOLVED]
    if spec.has_field:  # whose windows cannot be checked beforehand
        outcomes = sorted({*outcomes, Status.outside})
    else:
        outcomes = [status for status in outcomes if status not in RUNAWAYS]
    model = SwingModel(tuple(disk_axes), spec.variables, spec.tolerance, spec.of, spec.vertical)
    measure, rule = {"of": spec.of.value}, {"vertical": spec.vertical}
    # The stars' measure and the paper's rule go unsaid, as in stores from before the others.
    settings: dict[str, Any] = {"tolerance": spec.tolerance}
    settings |= {} if spec.of is Measure.stars else measure
    packing = (*WAVE_AXES, POINT) if spec.points else _PACKING  # a row's waves are read together
    if spec.vertical == RESOLVED:
        settings |= rule
        packing = (*WAVE_AXES, *packing)  # disks share nothing, and waves share an equilibrium
    columns = spec.points.attrs if spec.points else {}
    return Survey(
        model=model,
        axes=spec.axes,
        points=spec.points,
        constants=spec.constants,
        settings=settings,
        outcomes={flag.name: int(flag) for flag in outcomes if flag != Status.ok},
        cost=rough_cost(spec),
        # At one wavelength, all t_i share a kernel too.
        packing=("t_i", *packing) if "wavelength" in spec.axes else packing,
        agree=model.agrees,
        coord_attrs={name: attributes(name) for name in (*spec.axes, *spec.constants)} | columns,
        attrs=measure
        | rule
        | {"package_version": __version__, "tolerance": spec.tolerance, "spec": spec.text},
    )


def _check_grid(spec: Spec) -> None:
    shear = spec.axes.get("shear", np.array([DEFAULTS["shear"]]))
    massless = {"Qs": np.inf, "Qg": np.inf, "r": spec.axes["r"].max(), "vertical": spec.vertical}
    corners = Disks.from_parameters(massless | {"shear": np.array([shear.min(), shear.max()])})
    lengths = spec.axes.get("wavelength", np.ones(1))  # a search starts at about 1
    for wavelength in (lengths.min(), lengths.max()):
        check_resolvable(corners, spec.of, wavelength, spec.axes.get("t_i"), spec.tolerance)
    # A massless edge is part of many a map. A survey that is all massless is likely a mistake.
    Q = {Measure.stars: "Qs", Measure.gas: "Qg"}.get(spec.of)
    if Q and {Q, f"inv_{Q}"} & set(spec.axes) and not inverse(spec.axes, Q).any():
        warn_of_tracers(spec.of, prod(len(spec.axes[n]) for n in DISK_AXES if n in spec.axes))


def choose_cluster(
    client: Client | str | None,
    workers: int | None,
    profile: Location | Mapping[str, Any] | Allocation | None,
    *,
    dashboard: bool = False,
    fork: bool = False,
) -> Cluster:
    if sum(choice is not None for choice in (client, workers, profile)) > 1:
        raise refusal(
            "several_clusters",
            "Give only one of: a number of workers, a profile, an allocation, a scheduler.",
        )
    if dashboard and (client is not None or profile is not None):
        raise refusal(
            "dashboard_not_local",
            "{dashboard} is for local workers. For SLURM, set it in the profile.",
            dashboard=Option("dashboard"),
        )
    if client is not None:
        return Existing(client)
    if isinstance(profile, Allocation):
        return profile
    if profile is not None:
        return Slurm(profile)
    return Local(workers=workers, dashboard=dashboard, fork=fork)
