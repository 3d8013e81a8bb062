"""`stargas map`: swing amplification at each pixel of a galaxy's images."""

import sys
from typing import Any

import click

from stargas.cli.options import name_and_value, recipe_options
from stargas.observe.recipe import Recipe
from stargas.problems import in_shell, refusal
from stargas.terminal import wrapped


def _files(ctx: click.Context, option: click.Parameter, items: tuple[str, ...]) -> dict[str, list]:
    files: dict[str, list[str]] = {}
    for name, file in (name_and_value(item, option) for item in items):
        if file in files.setdefault(name, []):
            raise click.BadParameter(f"{name}={file} is given twice. Give it once.")
        files[name].append(file)
    return files


@click.command("map", epilog="The quantities and closures are those of stargas lookup --help.")
@click.option(
    "--map",
    "maps",
    multiple=True,
    required=True,
    callback=_files,
    metavar="QUANTITY=FILE",
    help="Its FITS image: gas_density=gas.fits. Several of one density are added.",
)
@click.option(
    "--center",
    "--centre",
    required=True,
    metavar="'RA DEC'",
    help="The galaxy's center on the sky (ICRS).",
)
@click.option(
    "--inclination", metavar="ANGLE", help="The disk's tilt: 0deg is face-on.  [required]"
)
@click.option(
    "--position-angle",
    "--pa",
    required=True,
    metavar="ANGLE",
    help="The major axis's angle, from north through east.",
)
@click.option(
    "--distance", metavar="LENGTH", help="To the galaxy: 9.4Mpc.  [default: the rotation curve's]"
)
@recipe_options(
    *("rotation", "galaxy", "out", "plot", "constants", "units", "columns", "assume", "of"),
    "vertical",
    galaxy="Whose curve to take, from a file of several.",
    out="Write the result: .fits.",
    plot="Draw it: .png, .pdf or .svg.",
    columns="Its column in the rotation curve's file: --column curve_speed=Vrot.",
)
@click.option("--deprojected", is_flag=True, help="The densities are face-on values already.")
@click.option(
    "--negative",
    type=click.Choice(["refuse", "blank", "zero"]),
    default="refuse",
    show_default=True,
    help="What to do with pixels below zero.",
)
@click.option(
    "--solves",
    type=click.IntRange(min=0),
    help="Solve the pixels outside the cube if they are at most this many.  "
    "[default: 20000; all with --exact; 2500 pixels in all if resolved]",
)
@recipe_options("exact", "cube", "overwrite", "verbose")
def command(
    maps: dict[str, list[str]],
    center: str,
    position_angle: str,
    deprojected: bool,
    negative: str,
    solves: int | None,
    **options: Any,
) -> None:
    """Map the swing amplification of a galaxy, from FITS images.

    The images must be on one grid. Densities are as seen on the sky, and are multiplied by
    cos(inclination).
    """
    from stargas.analysis.lookup_map import analyse_map
    from stargas.cli.summaries import summarize_map
    from stargas.observe.notes import Notes
    from stargas.observe.orientation import parse_orientation

    constants = options["constants"]
    for name in ("inclination", "distance"):  # each may be a constant too, as for a table
        if (value := options.pop(name)) is not None and constants.setdefault(name, value) != value:
            raise refusal(
                "given_twice", "{name} has both --{name} and a --constant. Drop one.", name=name
            )
    if "inclination" not in constants:
        raise click.UsageError("Missing option '--inclination'.")
    orientation = parse_orientation(center, constants.pop("inclination"), position_angle)
    recipe = Recipe(**options | {"galaxy": options["galaxy"][-1:]})
    answers = analyse_map(
        recipe,
        Notes(in_shell, is_loud=True),
        maps=maps,
        orientation=orientation,
        deprojected=deprojected,
        negative=negative,
        solves=solves,
    )
    written = [f"Wrote {path}." for path in (recipe.out, recipe.plot) if path]
    for line in (*summarize_map(answers, recipe.measure, recipe.vertical), *written):
        click.echo(wrapped(line, sys.stdout))
