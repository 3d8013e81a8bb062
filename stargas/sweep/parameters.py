"""The ways in which a survey can name a disk and a wave."""

from collections.abc import Collection, Mapping
from typing import Any

from stargas.disks.parameters import DEFAULTS, DISK, GAS, OF_RESOLVED, RESOLVED, STARS, WAVE
from stargas.disks.vertical import needs_resolved
from stargas.problems import refusal
from stargas.theory.measures import Measure

PLANE_AXES = ("Qs", "inv_Qs", "Qg", "inv_Qg", "inv_Q_eff", "gas_share")
# In the order of a store's dimensions.
SHAPE_AXES = ("shear", *(name for name in DISK if name not in ("shear", *PLANE_AXES)), *OF_RESOLVED)
DISK_AXES = (*SHAPE_AXES, *PLANE_AXES)
KERNEL_AXES = ("alfven", "r", "shear")  # disks that agree in these share most of the work
WAVE_AXES = tuple(WAVE)
DISPERSIONS = tuple(f"w_{kind}" for kind in (STARS, GAS))  # which a resolved survey reports
_ONLY_RESOLVED = ("vertical", *OF_RESOLVED, *DISPERSIONS)


def under_rule(names: Collection[str], vertical: str) -> tuple[str, ...]:
    """Those that this rule has. Under the paper's, a column called halo is the user's own."""
    return tuple(n for n in names if vertical == RESOLVED or n not in _ONLY_RESOLVED)


def check_rule_has(names: Collection[str], vertical: str) -> None:
    """Refuse the first name that this rule lacks."""
    if lacking := [name for name in names if name not in under_rule(names, vertical)]:
        raise needs_resolved(lacking[0])


def defaults_under(vertical: str) -> dict[str, float]:
    """What stands for each parameter that a spec may leave out."""
    own = {name: each.default or 0.0 for name, each in OF_RESOLVED.items()}
    return DEFAULTS | {name: own[name] for name in under_rule(own, vertical)}


def absent_component(names: Collection[str], of: Measure) -> dict[str, float]:
    """What stands for the r and the other Q that a disk of stars alone or gas alone leaves out."""
    plane = [name for name in PLANE_AXES if name in names]
    if "r" in names or plane not in (["Qs"], ["inv_Qs"], ["Qg"], ["inv_Qg"]):
        return {}
    absent, other = (Measure.gas, "inv_Qg") if "Qs" in plane[0] else (Measure.stars, "inv_Qs")
    if of is absent:
        raise refusal(
            "nothing_to_measure",
            'of = "{of}" measures {quantity}, and these disks have no {of}. Put of = "total" at '
            "the top of the spec.",
            of=of,
            quantity=of.quantity,
        )
    return {"r": 1.0, other: 0.0}


def check_disk_names(names: Collection[str], what: str = "The spec", part: str = "axis") -> None:
    """Refuse parameters that do not make a disk, or that make it twice."""
    if "r" not in names:
        raise refusal(
            "missing_parameter",
            "{what} has no {part} {name}. Add one, as in {name} = 1.0.",
            name="r",
            what=what,
            part=part,
        )
    plane = [name for name in PLANE_AXES if name in names]
    if {"inv_Q_eff", "gas_share"} & set(plane):
        if plane != ["inv_Q_eff", "gas_share"]:
            raise refusal(
                "mixed_parameters",
                "{what} has {given}. Give inv_Q_eff and gas_share together, in place of Qs and Qg.",
                what=what,
                given=" and ".join(plane),
            )
        return
    for Q in ("Qs", "Qg"):
        if Q in names and f"inv_{Q}" in names:
            raise refusal(
                "parameter_twice",
                "{what} has both {name} and inv_{name}. Keep one of them.",
                what=what,
                name=Q,
            )
        if Q not in names and f"inv_{Q}" not in names:
            raise refusal(
                "missing_parameter",
                "{what} has neither {name} nor inv_{name}. Add one of them or, for stars alone "
                "or gas alone, leave out r too.",
                what=what,
                name=Q,
            )


def inverse(points: Mapping[Any, Any], Q: str) -> Any:
    """1/Qs or 1/Qg, whichever way round it is given."""
    return 1 / points[Q] if Q in points else points[f"inv_{Q}"]
