"""`stargas disk`: the stability and maximum amplification of one disk."""

import json
import math
import sys
from typing import Any

import click

from stargas.cli.options import MEASURES
from stargas.disks.parameters import (
    ALL_GAS,
    ALL_STARS,
    DISK,
    MIDPLANE,
    OF_RESOLVED,
    OPTIONAL,
    PROFILES,
    RESOLVED,
    RING_PARAMETERS,
    STARS,
    VERTICAL_RULES,
    attributes,
)
from stargas.problems import InputError, Option, in_shell, refusal
from stargas.terminal import wrapped
from stargas.theory.measures import Measure
from stargas.theory.status import Status

_NAME_WIDTH, _COLUMN_WIDTH = 21, 11
_PHYSICAL = {name: each for name, each in RING_PARAMETERS.items() if name not in OF_RESOLVED}
_PROFILES = [f"{names.prefix}_profile" for names in (ALL_STARS, ALL_GAS)]


def _disk_options(command: Any) -> Any:
    """A flag for each parameter of a Disk and of a Ring."""
    options = [
        click.option(
            f"--{name}", name, type=float, help=each.help, default=each.default, show_default=True
        )
        for name, each in DISK.items()
    ]
    for name, each in _PHYSICAL.items():
        text = f"The {each.meaning}: {each.example.replace(' ', '')}. {each.help}"
        options.append(click.option(Option(name).flag, metavar="VALUE", help=text))
    text = "How that layer's density falls with height.  [default: exp]"
    options += [
        click.option(Option(n).flag, metavar="|".join(PROFILES), help=text) for n in _PROFILES
    ]
    rules = "; or ".join(f"{name}: {meaning}" for name, meaning in VERTICAL_RULES.items())
    softening, halo = OF_RESOLVED["softening"], OF_RESOLVED["halo"]
    options += [
        click.option(
            "--vertical",
            type=click.Choice(list(VERTICAL_RULES)),
            default=MIDPLANE,
            show_default=True,
            help=f"The rule for thickness. {rules.capitalize()}.",
        ),
        click.option(
            "--softening",
            metavar="VALUE",
            help=f"{softening.help} With physical values, a length: 50pc.",
        ),
        click.option("--halo", type=float, help=halo.help),
    ]
    for option in reversed(options):
        command = option(command)
    return command


@click.command("disk")
@_disk_options
@click.option(
    "--of",
    type=MEASURES,
    help="Which amplification to print first.  [default: stars; total for gas alone]",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON; what is not finite is null.")
@click.pass_context
def command(
    ctx: click.Context, as_json: bool, of: str | None, vertical: str, **options: Any
) -> None:
    """Print the stability and maximum amplification of one disk.

    Describe it by --Qs, --Qg, --r, --hs and --hg, or by physical values with their units.
    For stars alone or gas alone, leave out the other's options and --r. κ is the epicyclic
    frequency, σ the stars' radial velocity dispersion, c the gas's sound speed, Σ a surface
    density, and H a layer's mean distance from the midplane.

    The disk is stable if Q_eff is above 1. Amplification is the factor by which self-gravity
    raises the peak of a swinging wave. It is given for the stars' density, the gas's potential and
    the total potential. Lengths without a physical unit are in λ_σ = 2πσ/κ.
    """
    from stargas.disks.disk import Disk, parameters_of, vertical_of

    parameters = {name: options.pop(name) for name in DISK}
    resolved = {name: x for name in OF_RESOLVED if (x := options.pop(name)) is not None}
    physical = {name: value for name, value in options.items() if value is not None}
    disk: Any
    if physical:
        from stargas.disks.ring import ring_from

        default = click.core.ParameterSource.DEFAULT
        dimensionless = [*(name for name, each in DISK.items() if each.kind), "halo"]
        if typed := [name for name in dimensionless if ctx.get_parameter_source(name) != default]:
            raise refusal(
                "contradiction",
                "{one} is dimensionless and {other} is physical: describe the disk in one way or "
                "the other",
                one=Option(typed[0]),
                other=Option(next(iter(physical))),
            )
        disk = ring_from(
            physical | resolved, parameters["shear"], lambda name: Option(name).flag, vertical
        )
        given = _parameters_of(disk)
    else:
        numbers = {name: _pure_number(name, x) for name, x in resolved.items()}
        disk = Disk(**parameters, **numbers, vertical=vertical)
        given = parameters_of(disk)
    rule: dict[str, Any] = {"vertical": vertical}
    if vertical == RESOLVED:
        rule = {name: values[0] for name, values in vertical_of([disk]).items()}
        rule |= _vertical_dispersions(disk)
    has_stars = parameters["Qs"] is not None or ALL_STARS.density in physical
    first = Measure(of or (Measure.stars if has_stars else Measure.total))
    stability = {"Q_eff": disk.Q_eff, "critical_wavelength": disk.critical_wavelength}
    measures, notes = _measures(disk, first)
    if as_json:
        headline = (
            given | rule | stability | {"is_stable": disk.is_stable, "of": first} | measures[first]
        )
        click.echo(json.dumps(_finite(headline | {"measures": measures}), indent=2))
    else:
        click.echo("\n".join(_lines((given if physical else {}) | rule | stability, measures)))
    for note in dict.fromkeys(notes):
        click.echo(wrapped(note, sys.stderr), err=True)


def _pure_number(name: str, text: str | float) -> float:
    try:
        return float(text)
    except ValueError:
        raise refusal(
            "not_a_number",
            "{option} is a pure number beside Qs and Qg, not {given!r:.60}",
            option=Option(name),
            given=text,
        ) from None


def _vertical_dispersions(disk: Any) -> dict[str, float]:
    """`w_stars` and `w_gas`, of the layers that have mass."""
    from stargas.disks.disk import disks_of

    disks = disks_of([disk])
    unit = "_kms" if disks.scales.is_physical else ""
    found = {name: float(w[0]) for name, w in disks.named_dispersions().items()}
    names = (f"w_{layer}{unit}" for layer in disks.components)
    return {name: found[name] for name in names if not math.isnan(found[name])}


def _parameters_of(ring: Any) -> dict[str, float]:
    """The dimensionless disk that the physical values amount to."""
    from stargas.disks.disk import scales_of

    parts, scales = ring.components, scales_of(ring)
    found = {n: getattr(parts[p.kind], p.field) for n, p in DISK.items() if p.kind in parts}
    found = {name: x for name, x in found.items() if x or name not in OPTIONAL}
    if len(parts) == 1:
        found.pop("r", None)
    else:
        found["r"] /= parts[STARS].dispersion
    return found | {
        "shear": ring.shear,
        "kappa_kms_kpc": scales.kappa_kms_kpc,
        "sigma_kms": scales.sigma_kms,
    }


def _measures(disk: Any, first: Measure) -> tuple[dict[str, dict[str, Any]], list[str]]:
    """The results in the measure asked for, and in each other that has mass; and their problems."""
    from stargas.disks.amplification import answer
    from stargas.disks.disk import disks_of

    disks = disks_of([disk])
    others = [of for of in Measure if of is Measure.total or not disks.is_massless(of)[0]]
    measures: dict[str, dict[str, Any]] = {}
    notes = []
    for of in dict.fromkeys([first, *others]):
        try:
            result, answers = answer(disk, of=of)
        except InputError as error:
            if of is first:
                raise
            notes.append(f"No result of {of}: {error.problem.worded(in_shell)}.")
            continue
        for problem in answers.problems.of_row(0):
            whose = "Note" if problem.code in ("unstable", "massless") else f"Of {of}"
            notes.append(f"{whose}: {problem.worded(in_shell)}.")
        if advice := answers.advice_on_thickness:
            notes.append(f"Note: {advice.worded(in_shell)}")
        results = {str(n): x for n, x in result.items() if not x.ndim}
        numbers = {n: float(x) for n, x in results.items() if n not in ("Q_eff", "status")}
        measures[of] = numbers | {"status": Status(int(result.status)).name}
    return measures, notes


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(each) for name, each in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _lines(stability: dict[str, Any], measures: dict[str, dict[str, Any]]) -> list[str]:
    rows: dict[str, list[Any]] = {name: [value] for name, value in stability.items()}
    rows["of"] = list(measures)
    for values in measures.values():
        for name, value in values.items():
            rows.setdefault(name, []).append(value)
    lines = []
    for name, row in rows.items():
        if isinstance(row[0], str):
            cells, unit = row, "1"
        elif math.isnan(row[0]):
            continue
        else:
            cells = [f"{value:.{6 if name == 'Q_eff' else 4}g}" for value in row]
            unit = attributes(name)["units"]
        text = "".join(f"{cell:<{_COLUMN_WIDTH - 1}} " for cell in cells)
        lines.append(f"{name:<{_NAME_WIDTH}}{text}{'' if unit == '1' else unit}".rstrip())
    return lines
