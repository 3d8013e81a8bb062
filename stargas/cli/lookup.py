"""`stargas lookup`: swing amplification for each row of a table."""

import sys
from typing import Any

import click

from stargas.cli.options import recipe_options, typed_recipe
from stargas.observe.recipe import Recipe
from stargas.problems import in_shell
from stargas.terminal import wrapped

_ROWS_SHOWN_BESIDE_A_FILE = 40

_DEFINITIONS = (
    "Qs and Qg are the Toomre parameters of stars and gas, and r is the gas's velocity dispersion "
    "over the stars', not a radius. `stargas disk --help` defines them, with hs, hg and shear."
)


class _Command(click.Command):
    """Lets a shell's `--rotation *.dat` stand for one --rotation before each file."""

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from stargas.observe.closures import CLOSURES
        from stargas.observe.quantities import GROUPS

        with formatter.section("Quantities"):
            formatter.write_dl([(group, ", ".join(names)) for group, names in GROUPS.items()])
        formatter.write_paragraph()
        formatter.write_text(_DEFINITIONS)
        with formatter.section("Closures"):
            formatter.write_dl(
                [
                    (
                        name if default is None else f"{name}[={default:g}]",
                        statement.format(default),
                    )
                    for name, (statement, default) in CLOSURES.items()
                ]
            )

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        options = [p for p in self.params if isinstance(p, click.Option) and not p.is_flag]
        with_value = {flag for option in options for flag in option.opts}
        after: dict[int, str] = {}  # the flag before each argument that is no flag's own value
        flag = ""
        for place, word in enumerate(args):
            if place and args[place - 1] in with_value:
                continue
            if word.startswith("-"):
                flag = word.partition("=")[0]
            else:
                after[place] = flag
        files = [place for place, flag in after.items() if flag in ("--rotation", "--join")]
        if len(files) == len(after) and not any(word.startswith("--recipe") for word in args):
            files = files[:-1]  # in `--rotation curve.dat rings.csv`, the last is TABLE
        words = (f"{after[n]}={word}" if n in files else word for n, word in enumerate(args))
        return super().parse_args(ctx, list(words))


@click.command("lookup", cls=_Command)
@click.argument("table", required=False)
@recipe_options(Recipe)
@click.pass_context
def command(ctx: click.Context, **options: Any) -> None:
    """Find the swing amplification of each row of a table.

    TABLE has a row for each galaxy or ring, as text, FITS, VOTable, a journal's table, a
    workbook or the like. Repeat --column, --constant, --unit, --error, --galaxy, --rotation,
    --join and --assume as needed.
    """
    from stargas.analysis.lookup_table import analyse_table
    from stargas.cli.summaries import summarize_table
    from stargas.observe.notes import Notes

    recipe = typed_recipe(Recipe, ctx, options)
    result, problems = analyse_table(recipe, Notes(in_shell, is_loud=not recipe.quiet))
    click.echo(summarize_table(result, problems, _ROWS_SHOWN_BESIDE_A_FILE if recipe.out else None))
    for path in filter(None, (recipe.out, recipe.plot)):
        click.echo(wrapped(f"Wrote {path}.", sys.stdout))
