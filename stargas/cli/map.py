"""`stargas map`: swing amplification at each pixel of a galaxy's images."""

import sys
from typing import Any

import click

from stargas.cli.options import recipe_options, typed_recipe
from stargas.observe.images.map_recipe import MapRecipe
from stargas.problems import in_shell
from stargas.terminal import wrapped


@click.command("map", epilog="The quantities and closures are those of stargas lookup --help.")
@recipe_options(MapRecipe)
@click.pass_context
def command(ctx: click.Context, **options: Any) -> None:
    """Map the swing amplification of a galaxy, from FITS images.

    It needs --map, --center, --inclination and --position-angle. Densities are as seen on the sky,
    and are multiplied by cos(inclination). An IMAGE is named by its file, or by its quantity.
    """
    from stargas.analysis.lookup_map import analyse_map
    from stargas.cli.summaries import summarize_map
    from stargas.observe.notes import Notes

    recipe = typed_recipe(MapRecipe, ctx, options)
    answers = analyse_map(recipe, Notes(in_shell, is_loud=not recipe.quiet)).answers
    written = [f"Wrote {path}." for path in (recipe.out, recipe.rings, recipe.plot) if path]
    for line in (*summarize_map(answers, recipe.measure, recipe.vertical), *written):
        click.echo(wrapped(line, sys.stdout))
