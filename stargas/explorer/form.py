"""The explorer's left-hand column: which disk, and which measure."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from math import nan
from typing import Any

import numpy as np
import pandas as pd
import panel as pn

from stargas.disks.disk import AnyDisk, scales_of
from stargas.disks.parameters import MIDPLANE, RESOLVED, VERTICAL_RULES
from stargas.explorer import fields
from stargas.explorer.completion import Completion
from stargas.explorer.fields import (
    ARMS,
    DIMENSIONLESS,
    FORM,
    MAGNETIC,
    PHYSICAL,
    WHEN_RESOLVED,
    WHEN_RESOLVED_RING,
)
from stargas.explorer.rings import Rings, load_uploads, read_upload
from stargas.explorer.wording import sentences
from stargas.observe.result_table import is_result
from stargas.plots.interactive.help import MUTED, WARNING, Text
from stargas.plots.solved import Solved
from stargas.problems import InputError, refusal
from stargas.theory.measures import Measure
from stargas.theory.status import Status

_MODES = {"Physical": "physical", "Dimensionless": "dimensionless", "Table": "table"}
_MODE_HELP = {
    "physical": "One ring of a galaxy. Other units work: 0.3 kpc.",
    "dimensionless": "κ is the epicyclic frequency, Σ a surface density.",
    "table": "A table of rings, with any rotation curve; a result of stargas lookup; or a recipe "
    "(.toml) with its files.",
}
_MEASURE_HELP = {
    "stars": "Amplification of the stars' density, as in the paper.",
    "gas": "Amplification of the gas's potential.",
    "total": "Of the whole potential: best for gas-rich disks.",
}
_LABEL_BESIDE = """
.bk-input-group { flex-direction: row; align-items: center; justify-content: space-between }
.bk-input-container { flex: 0 0 88px; width: 88px; height: 24px }
.bk-input { min-height: 24px; padding: 0 6px; text-align: right }
"""
_SHOWN = {"dimensionless": DIMENSIONLESS, "physical": PHYSICAL | ARMS, "table": ARMS}
_WHEN_RESOLVED = {"dimensionless": WHEN_RESOLVED, "physical": WHEN_RESOLVED_RING, "table": {}}
_COMPACT = ".bk-btn { padding: 4px 6px }"


class Form:
    """`on_change` is called after any edit, with whether it changed the disk."""

    def __init__(self, of: Measure) -> None:
        self.on_change: Callable[[bool], None] = lambda is_disk: None
        self._filling = False
        self.rings: Rings | None = None
        self._load: Callable[[], Rings | None] | None = None  # what the next answer must do first
        self._unloaded: InputError | None = None
        self._converted: dict[str, str] = {}  # the view just after a change of units
        self.completion = Completion(self._completed, lambda: self.of)
        self.more = pn.widgets.Checkbox(label="Thickness in 3-D, magnetic field", margin=(4, 0))
        self.mode = _buttons(_MODES, "physical")
        self.measure = _buttons({m.value.capitalize(): m.value for m in Measure}, of.value)
        self.vertical = _buttons({rule.capitalize(): rule for rule in VERTICAL_RULES}, MIDPLANE)
        self._rule_help = Text(margin=(0, 0, 6, 0))
        self.inputs = {name: _input(field) for name, field in FORM.items()}
        self.ring = pn.widgets.Select(size=12, sizing_mode="stretch_width", margin=(6, 0, 2, 0))
        self._file = pn.widgets.FileInput(multiple=True, sizing_mode="stretch_width", margin=0)
        self._mode_help, self._measure_help = Text(margin=(0, 0, 6, 0)), Text(margin=(0, 0, 8, 0))
        self._warnings = Text(styles=MUTED | WARNING, margin=(4, 0))
        self._help = {name: Text(x.help, margin=(0, 0, 5, 0)) for name, x in FORM.items()}
        self._list = pn.Column(
            self.ring,
            Text("Each ring with its own amplification. Choose one here or on a plot."),
            self._warnings,
            sizing_mode="stretch_width",
        )
        self._fields, self._further = (pn.Column(sizing_mode="stretch_width") for _ in range(2))
        self.panel = pn.Column(
            self.measure,
            self._measure_help,
            self.mode,
            self._mode_help,
            self._fields,
            self.more,
            self._further,
            width=290,
            margin=(4, 10),
            sizing_mode="stretch_height",
            styles={"overflow": "hidden auto"},
        )
        self.mode.param.watch(lambda event: self._keep_the_disk(event.old), "value")
        for widget in (self.mode, self.vertical, self.ring, *self.inputs.values()):
            widget.param.watch(lambda _: self._edited(True), "value")
        self.measure.param.watch(lambda _: self._edited(False), "value")
        self.more.param.watch(lambda _: self._arrange(), "value")
        self._file.param.watch(lambda _: self._uploaded(), "value")
        self._arrange()

    @property
    def of(self) -> Measure:
        return Measure(self.measure.value)

    @property
    def typed(self) -> dict[str, str]:
        return {name: widget.value or "" for name, widget in self.inputs.items()}

    @property
    def view(self) -> dict[str, str]:
        """What a URL has to hold."""
        mode, typed = self.mode.value, self.typed
        view = {"disk": mode, "of": self.of.value}
        if mode != "table":
            view["vertical"] = self.vertical.value
        if mode == "table" and self.ring.value is not None:
            view["row"] = str(self.ring.value + 1)
        return view | {
            name: typed[name] for name in self._in_use if typed[name] or FORM[name].start
        }

    @property
    def _in_use(self) -> list[str]:
        """The fields that bear on the disk and its wave."""
        mode, is_resolved = self.mode.value, self.vertical.value == RESOLVED
        return [*_SHOWN[mode], *(_WHEN_RESOLVED[mode] if is_resolved else ())]

    def go_back_to(self, view: Mapping[str, str]) -> None:
        """Like `restore`. What an address leaves out is as on a new page."""
        self.restore(view)
        self.restore({name: FORM[name].start for name in self._in_use if name not in view})

    def restore(self, view: Mapping[str, str]) -> None:
        """Take what a URL holds, and call nobody."""
        was_filling, self._filling = self._filling, True
        for name, widget in (
            ("disk", self.mode),
            ("of", self.measure),
            ("vertical", self.vertical),
        ):
            if view.get(name) in widget.values:
                widget.value = view[name]
        if (row := fields.as_float(view.get("row")) - 1) in self.ring.values:
            self.ring.value = int(row)
        for name in view.keys() & self.inputs.keys():
            self.inputs[name].value = view[name]
        self._filling = was_filling

    def fill(self, solved: Solved) -> None:
        """Show a cell of the map, and call nobody."""
        texts = fields.as_dimensionless(solved, nan) | {"R": self.typed["R"]}
        self.restore(texts | {"disk": "dimensionless", "vertical": solved.disk.vertical})

    def show_table(self, rings: Rings | None) -> None:
        """List these rings, and call nobody. The same row stays chosen if they are as many."""
        count = len(rings.disks) if rings else 0
        self.rings, self._filling = rings, True
        self._warnings.say(sentences(rings.warnings if rings else ()))
        if count != len(self.ring.values):
            self.ring.options = list(range(count))
            disks = rings.disks if rings else None
            is_usable = [] if disks is None else disks.is_complete & ~disks.faults.rows()
            self.ring.value = int(np.argmax(is_usable)) if rings else None
        self._filling = False
        self._arrange()

    def track(self) -> pd.DataFrame | None:
        """The rings with their answers in the chosen measure, which the list then shows too."""
        if load := self._load:
            self._load = self._unloaded = None
            try:
                self.show_table(load())
            except InputError as error:
                self._unloaded = error
                self.show_table(None)
        if not self.rings:
            return None
        track = self.rings.track(self.of)
        self.ring.options = {
            f"{n + 1}. {name}: {track['answer'].get(n, Status.invalid.name)}": n
            for n, name in enumerate(self.rings.names)
        }
        return track

    def solved(self, mode: str = "") -> tuple[Solved, float]:
        """The disk and the wave asked for, and the disk's radius in λ_σ, or NaN."""
        typed, mode, vertical = self.typed, mode or self.mode.value, self.vertical.value
        if mode == "dimensionless":
            wave = (fields.number_in(typed, name) for name in ("wavelength", "t_i"))
            disk: AnyDisk = fields.dimensionless_disk(typed, vertical)
            return Solved.checked(disk, self.of, *wave), fields.radius_in(typed)
        disk = fields.physical_ring(typed, vertical) if mode == "physical" else self._chosen_ring()
        solved = Solved(disk, fields.wavelength_of_arms(typed, disk), of=self.of)
        return solved, float(scales_of(disk).radius)

    def _chosen_ring(self) -> AnyDisk:
        if self._unloaded:
            raise self._unloaded
        if self.rings is None or self.ring.value is None:
            raise refusal(
                "no_table", "Choose a table's file on the left, to see each of its rings."
            )
        return self.rings.disk(self.ring.value, self.of)

    def _keep_the_disk(self, before: str) -> None:
        """Carry the disk over to the units just chosen, if it has no more layers than they have."""
        if self._filling or (mode := self.mode.value) == "table":
            return
        untouched, self._converted = self._converted, {}
        if untouched == self.typed | {"from": mode, "to": before}:
            return  # back again, to the very digits that were typed
        with suppress(InputError):
            solved, radius = self.solved(before)
            if fields.fits_the_form(solved.disk):
                texts = (
                    fields.as_physical(solved, radius, self.typed)
                    if mode == "physical"
                    else fields.as_dimensionless(solved, radius)
                )
                self.restore(texts | {"vertical": solved.disk.vertical})
                self._converted = self.typed | {"from": before, "to": mode}

    def _uploaded(self) -> None:
        if self._file.value:
            files = dict(zip(self._file.filename, self._file.value, strict=True))
            self._load = lambda: self._open(files)
            self.on_change(True)

    def _open(self, files: dict[str, bytes]) -> Rings:
        """A recipe or a result is complete. Other tables can be completed here."""
        self.show_table(None)
        self.completion.open({})
        is_recipe = any(name.endswith(".toml") for name in files)
        if is_recipe or any(is_result(read_upload(*file)) for file in files.items()):
            return load_uploads(files)
        self.completion.open(files)
        return self.completion.load()

    def _completed(self) -> None:
        self._load = self._load or self.completion.load
        self.on_change(True)

    def _edited(self, is_disk: bool) -> None:
        self._arrange()
        if not self._filling:
            self.on_change(is_disk)

    def _arrange(self) -> None:
        self._mode_help.say(_MODE_HELP[self.mode.value])
        self._measure_help.say(_MEASURE_HELP[self.of])
        rule = self.vertical.value
        self._rule_help.say(f"Thickness: {VERTICAL_RULES[rule]}.")
        is_table, in_use = self.mode.value == "table", self._in_use
        # What bears on the answer is never folded away.
        has_more = rule == RESOLVED or any(self.typed[n].strip() for n in MAGNETIC if n in in_use)
        is_open = self.more.value or has_more
        self.more.param.update(value=is_open, disabled=has_more, visible=not is_table)
        self._list.visible = self.rings is not None
        folded = [
            name for name in in_use if name in MAGNETIC or name not in _SHOWN[self.mode.value]
        ]
        first = self._rows(name for name in in_use if name not in folded)
        further = [self.vertical, self._rule_help, *self._rows(folded)] if is_open else []
        if is_table:
            first, further = [self._file, self._list, *first, self.completion.panel], []
        # What is not shown is taken out, since every redrawing walks through the whole page.
        for column, parts in ((self._fields, first), (self._further, further)):
            if column.objects != parts:
                column.objects = parts

    def _rows(self, names: Iterable[str]) -> list[Any]:
        return [part for name in names for part in (self.inputs[name], self._help[name])]


def _input(field: fields.Field) -> pn.widgets.TextInput:
    return pn.widgets.TextInput(
        label=field.title,
        value=field.start,
        placeholder=field.blank,
        stylesheets=[_LABEL_BESIDE],
        sizing_mode="stretch_width",
        margin=0,
    )


def _buttons(options: dict[str, str], value: str) -> pn.widgets.RadioButtonGroup:
    return pn.widgets.RadioButtonGroup(
        options=options,
        value=value,
        stylesheets=[_COMPACT],
        sizing_mode="stretch_width",
        margin=(0, 0, 2, 0),
    )
