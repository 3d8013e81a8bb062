"""`stargas disk`: the stability and maximum amplification of one disk."""

import json
import math

import click

_NOTES = {
    "unstable": "The disk is unstable to axisymmetric waves, so it has no amplification factor.",
    "at_edge": "The maximum lies at the edge of the range searched, so it is a lower bound.",
}


@click.command("disk")
@click.option("--Qs", "Qs", type=float, required=True, help="Stellar Q, κσ/(3.36GΣs); may be inf.")
@click.option("--Qg", "Qg", type=float, required=True, help="Gas Q, κc/(πGΣg); may be inf.")
@click.option("--r", type=float, required=True, help="Sound speed over stellar dispersion, c/σ.")
@click.option("--hs", default=0.0, show_default=True, help="Stellar thickness, κHs/σ.")
@click.option("--hg", default=0.0, show_default=True, help="Gas thickness, κHg/c.")
@click.option("--shear", default=1.0, show_default=True, help="−dlnΩ/dlnR.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON; what is not finite is null.")
def command(as_json: bool, **parameters: float) -> None:
    """Print the stability and maximum amplification of one disk."""
    import stargas
    from stargas.theory.quantities import Status, attributes

    disk = stargas.Disk(**parameters)
    result = stargas.max_amplification(disk)
    status = Status(int(result.status)).name
    values = {"Q_eff": disk.Q_eff, "critical_wavelength": disk.critical_wavelength}
    values |= {str(name): float(x) for name, x in result.items() if name != "status"}

    if as_json:
        finite = {n: x if math.isfinite(x) else None for n, x in (parameters | values).items()}
        click.echo(json.dumps(finite | {"is_stable": disk.is_stable, "status": status}, indent=2))
        return
    for name, value in values.items():
        if not math.isnan(value):
            units, digits = attributes(name)["units"], 6 if name == "Q_eff" else 4
            click.echo(f"{name:<21}{value:.{digits}g} {'' if units == '1' else units}".rstrip())
    click.echo(f"{'status':<21}{status}")
    if status in _NOTES:
        click.echo(_NOTES[status], err=True)
