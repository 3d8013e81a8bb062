"""Complete a raw table on the page, by writing its recipe from columns, values and closures."""

from collections.abc import Callable, Mapping
from pathlib import PurePath
from typing import Any

import panel as pn

from stargas.explorer import export
from stargas.explorer.rings import Rings, load_uploads, read_upload
from stargas.observe.closures import CLOSURES
from stargas.observe.quantities import CURVE_QUANTITIES, DENSITIES, INPUTS, ROW_QUANTITIES
from stargas.observe.recipe import Recipe
from stargas.observe.saved_recipes import as_toml
from stargas.plots.interactive.help import Text
from stargas.problems import InputError, Option, Phrase
from stargas.tables.units import is_galactic, parse_unit, split_amount, split_heading
from stargas.theory.measures import Measure

_USUAL = ("stellar_density", "stellar_dispersion", "gas_density", "gas_dispersion", "speed")
_RECIPE, _NO_CURVE, _ANOTHER = "recipe.toml", "none", "Add a quantity…"
_LABEL_BESIDE = """
.bk-input-group { flex-direction: row; align-items: center; justify-content: space-between }
.bk-input-container, select.bk-input { flex: 0 0 115px; width: 115px }
.bk-input { min-height: 24px; height: 24px; padding: 0 6px }
"""
_ARROW_ALONE = "select.bk-input { min-height: 24px; height: 24px; padding: 0; width: 26px }"
_TWO_COLUMNS = """
.bk-input-group { display: grid; grid-template-columns: 140px 140px; font-size: 11px }
label { white-space: nowrap } input { margin: 1px 0 }
"""


class Completion:
    """`on_change` is called after any edit. `measure` gives the one that the page shows."""

    def __init__(self, on_change: Callable[[], None], measure: Callable[[], Measure]) -> None:
        self._on_change, self._measure = on_change, measure
        self._files: dict[str, bytes] = {}
        self._headings: list[str] = []
        self._is_filling = False
        self.fields: dict[str, pn.widgets.TextInput] = {}
        self._pickers: list[pn.widgets.Select] = []
        self.table, self.curve = _chooser("Table"), _chooser("Rotation curve")
        self.closures = pn.widgets.CheckBoxGroup(
            options=list(CLOSURES), stylesheets=[_TWO_COLUMNS], margin=(4, 0)
        )
        self.another = pn.widgets.Select(
            options=[_ANOTHER, *ROW_QUANTITIES, *CURVE_QUANTITIES],
            sizing_mode="stretch_width",
            margin=(2, 0),
        )
        self._rows, self._assumed = pn.Column(sizing_mode="stretch_width"), Text()
        download = export.download(
            "Save the recipe",
            _RECIPE,
            "Save these choices, for stargas lookup --recipe.",
            self.recipe,
        )
        self.panel = pn.Column(
            self.table,
            self.curve,
            Text(
                "Pick a column, or type a sum such as HI+H2, or a value: 11 km/s. It may end in ± "
                "20%."
            ),
            self._rows,
            self.another,
            Text("Closures are assumptions that supply what the table lacks:", margin=(4, 0, 0, 0)),
            self.closures,
            self._assumed,
            download,
            sizing_mode="stretch_width",
            visible=False,
        )
        for widget in (self.table, self.curve, self.closures):
            widget.param.watch(lambda _: self._edited(), "value")
        self.another.param.watch(lambda _: self._add_chosen(), "value")

    def open(self, files: Mapping[str, bytes]) -> None:
        """Begin anew, with these tables. With none, the panel is hidden."""
        self._is_filling = True
        self._files = {PurePath(name).name: content for name, content in files.items()}
        names = sorted(self._files, key=lambda name: "rot" in name.lower())
        self.table.param.update(
            options=names, value=next(iter(names), None), visible=bool(names[1:])
        )
        self.curve.param.update(options=[_NO_CURVE, *names], value=[_NO_CURVE, *names[1:]][-1])
        self.curve.visible, self.panel.visible = bool(names[1:]), bool(names)
        self.closures.value, self.fields, self._pickers, self._rows[:] = [], {}, [], []
        for name in _USUAL if files else ():
            self._add(name)
        self._is_filling = False

    def recipe(self) -> bytes:
        options: dict[str, dict[str, str]] = {"columns": {}, "constants": {}, "errors": {}}
        for name, field in self.fields.items():
            text, _, error = (
                x.strip() for x in (field.value or "").replace("+-", "±").partition("±")
            )
            if text:
                options["constants" if _is_value(text) else "columns"][name] = text
            if error:
                options["errors"][name] = error
        curve = None if self.curve.value == _NO_CURVE else self.curve.value
        chosen: dict[str, Any] = {"rotation": curve, "assume": self.closures.value} | options
        recipe = Recipe(self.table.value, of=self._measure().value, **chosen)
        return as_toml(recipe, {}, None).encode()

    def load(self) -> Rings:
        """The rings, or an InputError that says what to choose next."""
        self._headings = _headings(self.table.value, self._files[self.table.value])
        for picker in self._pickers:
            picker.options = ["", *self._headings]
        try:
            return load_uploads(self._files | {_RECIPE: self.recipe()}, _worded)
        except InputError as error:
            for name in error.problem.arguments.get("missing", ()):
                if INPUTS[name].unit and name not in self.fields:
                    self._add(name)
            raise

    def _add(self, name: str) -> None:
        field = self.fields[name] = pn.widgets.TextInput(
            label=name,
            placeholder=INPUTS[name].unit.replace("solMass", "Msun"),
            stylesheets=[_LABEL_BESIDE],
            sizing_mode="stretch_width",
            margin=(1, 0),
        )
        picker = pn.widgets.Select(
            options=["", *self._headings], stylesheets=[_ARROW_ALONE], width=26, margin=(1, 0)
        )

        def pick(_: object) -> None:
            field.value, picker.value = picker.value or field.value, ""

        picker.param.watch(pick, "value")
        field.param.watch(lambda _: self._edited(), "value")
        self._pickers.append(picker)
        self._rows.append(pn.Row(field, picker, sizing_mode="stretch_width"))

    def _add_chosen(self) -> None:
        name, self.another.value = self.another.value, _ANOTHER
        if name not in (_ANOTHER, *self.fields):
            self._add(name)

    def _edited(self) -> None:
        chosen = [CLOSURES[name] for name in self.closures.value]
        words = "; ".join(each.statement.format(each.default) for each in chosen)
        self._assumed.say(f"Assumed: {words}." if words else "")
        if not self._is_filling:
            self._on_change()


def _chooser(label: str) -> pn.widgets.Select:
    return pn.widgets.Select(
        label=label, stylesheets=[_LABEL_BESIDE], sizing_mode="stretch_width", margin=(2, 0)
    )


def _headings(name: str, content: bytes) -> list[str]:
    return [split_heading(heading)[0] for heading in read_upload(name, content).colnames]


def _is_value(text: str) -> bool:
    """A number, alone or with a unit, and so not arithmetic on columns."""
    parts = split_amount(text)
    return parts is not None and (not parts[1] or is_galactic(parse_unit(parts[1])))


def _in_form(option: Option) -> str:
    if option.name == "assume" and option.value:
        return f"tick {option.value}"
    if option.name == "rotation":
        return "its file, chosen together with the table"
    if isinstance(option.value, Mapping) and option.name in ("columns", "constants"):
        return ", ".join(f"enter {x} as {name}" for name, x in option.value.items())
    return "field" if option.name == "columns" else f"the option {option.name} of stargas lookup"


def _worded(problem: Phrase) -> str:
    if not (missing := problem.arguments.get("missing")):
        return problem.worded(_in_form)
    if {"Qs", "Qg", *DENSITIES} & set(missing):
        return "To complete this table, begin on the left: which columns hold the densities?"
    ways = (
        f"{name} ({way.worded(_in_form)})" if isinstance(way, Phrase) else name
        for name in missing
        for way in [next((x for x in INPUTS[name].otherwise if isinstance(x, Phrase)), None)]
    )
    return f"This table still needs {', '.join(ways)}. Give each on the left, or a closure for it."
