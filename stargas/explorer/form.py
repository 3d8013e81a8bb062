"""The explorer's left-hand column: which disk, and which measure."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
import panel as pn

from stargas.disks.disk import AnyDisk, Disk, parameters_of, scales_of
from stargas.disks.parameters import MIDPLANE, RESOLVED, VERTICAL_RULES
from stargas.explorer import fields
from stargas.explorer.fields import ARMS, DIMENSIONLESS, FORM, PHYSICAL, WHEN_RESOLVED, Field
from stargas.explorer.rings import Rings, load_uploads
from stargas.explorer.wording import sentences
from stargas.plots.interactive.help import MUTED, WARNING, Text
from stargas.plots.solved import Solved
from stargas.problems import refusal
from stargas.theory.measures import Measure
from stargas.theory.status import Status

_MODES = {"Physical": "physical", "Dimensionless": "dimensionless", "Table": "table"}
_MODE_HELP = {
    "physical": "One ring of a galaxy. Other units work: 0.3 kpc.",
    "dimensionless": "κ is the epicyclic frequency, Σ a surface density.",
    "table": "Rings from a file, drawn as a track on the map.",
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
_COMPACT = ".bk-btn { padding: 4px 6px }"


class Form:
    """`on_change` is called after any edit, with whether it changed the disk."""

    def __init__(self, of: Measure) -> None:
        self.on_change: Callable[[bool], None] = lambda is_disk: None
        self._filling = False
        self.rings: Rings | None = None
        self._uploads: dict[str, bytes] = {}
        self.mode = _buttons(_MODES, "physical")
        self.measure = _buttons({m.value.capitalize(): m.value for m in Measure}, of.value)
        self.vertical = _buttons({rule.capitalize(): rule for rule in VERTICAL_RULES}, MIDPLANE)
        self._rule_help = Text(margin=(0, 0, 6, 0))
        self.inputs = {name: _input(field) for name, field in FORM.items()}
        self.ring = pn.widgets.Select(size=12, sizing_mode="stretch_width", margin=(6, 0, 2, 0))
        self._file = pn.widgets.FileInput(multiple=True, sizing_mode="stretch_width", margin=0)
        self._mode_help, self._measure_help = Text(margin=(0, 0, 6, 0)), Text(margin=(0, 0, 8, 0))
        self._warnings = Text(styles=MUTED | WARNING, margin=(4, 0))
        self._when_resolved = self._section(WHEN_RESOLVED)
        self._sections = {
            ("dimensionless", "physical"): pn.Column(
                self.vertical, self._rule_help, self._when_resolved, sizing_mode="stretch_width"
            ),
            ("dimensionless",): self._section(DIMENSIONLESS),
            ("physical",): self._section(PHYSICAL),
            ("table",): pn.Column(
                self._file,
                Text(
                    "A result of stargas lookup, a table that it reads with no options, or a "
                    "recipe (.toml) together with the files that it names."
                ),
                self.ring,
                Text("Each ring with its own amplification. Choose one here or on the map."),
                self._warnings,
                sizing_mode="stretch_width",
            ),
            ("physical", "table"): self._section(ARMS),
        }
        self.panel = pn.Column(
            self.measure,
            self._measure_help,
            self.mode,
            self._mode_help,
            *self._sections.values(),
            width=290,
            margin=(4, 10),
            sizing_mode="stretch_height",
            styles={"overflow": "hidden auto"},
        )
        for widget in (self.mode, self.vertical, self.ring, *self.inputs.values()):
            widget.param.watch(lambda _: self._edited(True), "value")
        self.measure.param.watch(lambda _: self._edited(False), "value")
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
        shown = {"dimensionless": DIMENSIONLESS, "physical": PHYSICAL | ARMS, "table": ARMS}[mode]
        view = {"disk": mode, "of": self.of.value}
        if mode != "table":
            view["vertical"] = self.vertical.value
        if self._when_resolved.visible:
            shown = shown | WHEN_RESOLVED
        if mode == "table" and self.ring.value is not None:
            view["row"] = str(self.ring.value + 1)
        return view | {name: typed[name] for name in shown if typed[name] or FORM[name].start}

    def restore(self, view: Mapping[str, str]) -> None:
        """Take what a URL holds, and call nobody."""
        self._filling = True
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
        self._filling = False

    def fill(self, solved: Solved) -> None:
        """Show a cell of the map, and call nobody."""
        assert isinstance(solved.disk, Disk)
        values = parameters_of(solved.disk) | {"wavelength": solved.wavelength, "t_i": solved.t_i}
        values |= {name: getattr(solved.disk, name) for name in WHEN_RESOLVED}
        values["alfven"] = solved.disk.alfven or None
        texts = {name: "" if x is None else f"{x:.6g}" for name, x in values.items()}
        self.restore(texts | {"disk": "dimensionless", "vertical": solved.disk.vertical})

    def show_table(self, rings: Rings | None) -> None:
        """List these rings, and call nobody."""
        self.rings, self._filling = rings, True
        self._warnings.say(sentences(rings.warnings if rings else ()))
        self.ring.options = list(range(len(rings.disks) if rings else 0))
        self.ring.value = (
            int(np.argmax(rings.disks.is_complete & ~rings.disks.faults.rows())) if rings else None
        )
        self.restore({"disk": "table"})

    def track(self) -> pd.DataFrame | None:
        """The rings with their answers in the chosen measure, which the list then shows too."""
        if self._uploads:
            uploads, self._uploads = self._uploads, {}
            self.show_table(None)
            self.show_table(load_uploads(uploads))
        if not self.rings:
            return None
        track = self.rings.track(self.of)
        self.ring.options = {
            f"{n + 1}. {name}: {track['answer'].get(n, Status.invalid.name)}": n
            for n, name in enumerate(self.rings.names)
        }
        return track

    def solved(self) -> tuple[Solved, float]:
        """The disk and the wave asked for, and the disk's radius in λ_σ, or NaN."""
        typed, mode, vertical = self.typed, self.mode.value, self.vertical.value
        if mode == "dimensionless":
            wave = (fields.number_in(typed, name) for name in ("wavelength", "t_i"))
            disk: AnyDisk = fields.dimensionless_disk(typed, vertical)
            return Solved.checked(disk, self.of, *wave), fields.radius_in(typed)
        disk = fields.physical_ring(typed, vertical) if mode == "physical" else self._chosen_ring()
        solved = Solved(disk, fields.wavelength_of_arms(typed, disk), of=self.of)
        return solved, float(scales_of(disk).radius)

    def _chosen_ring(self) -> AnyDisk:
        if self.rings is None or self.ring.value is None:
            raise refusal(
                "no_table", "Choose a table's file on the left, to see each of its rings."
            )
        return self.rings.disk(self.ring.value, self.of)

    def _uploaded(self) -> None:
        if self._file.value:
            self._uploads = dict(zip(self._file.filename, self._file.value, strict=True))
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
        self._when_resolved.visible = rule == RESOLVED and self.mode.value == "dimensionless"
        self.ring.visible = self.rings is not None
        for modes, section in self._sections.items():
            section.visible = self.mode.value in modes

    def _section(self, group: Mapping[str, Field]) -> pn.Column:
        rows = [(self.inputs[n], Text(f.help, margin=(0, 0, 5, 0))) for n, f in group.items()]
        return pn.Column(*(part for row in rows for part in row), sizing_mode="stretch_width")


def _input(field: Field) -> pn.widgets.TextInput:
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
