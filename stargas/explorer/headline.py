"""The answer for one disk, in a row of cards. It is always solved, and never interpolated."""

from html import escape

import panel as pn

from stargas.disks.answers import FEWEST_LOCAL_ARMS, is_too_long
from stargas.disks.ring import Ring, doubts_about
from stargas.disks.scales import around_the_ring
from stargas.explorer.browser import CARDS, fading
from stargas.explorer.wording import in_browser
from stargas.plots.interactive.help import WARNING, Text
from stargas.plots.solved import Solved
from stargas.plots.style import number
from stargas.theory.status import Status

_CARD = '<div class="card"><span>{}</span><b>{}</b><small>{}</small></div>'
_LOOK = """
.cards { display: flex; flex-wrap: wrap; gap: 8px }
.card { flex: 1 1 105px; box-sizing: border-box; min-width: 0 }
.card { padding: 5px 10px; border-radius: 6px; background: #eef2f6 }
.card > * { display: block }
.card span { font-size: 12px; color: #39434d }
.card b { font-size: 21px; line-height: 26px; white-space: nowrap }
.card b { visibility: var(--stargas-numbers, visible); transition: visibility 0s 0.1s }
.card small { font-size: 11px; line-height: 13px; color: #5b6570 }
.stable .card:first-child { background: #e2f3e6 }
.unstable .card:first-child { background: #fbe3e1 }
:host > div { width: 100% }
"""
_BLANK = "–"


class Headline:
    def __init__(self) -> None:
        self._cards = pn.pane.HTML(
            stylesheets=[_LOOK], sizing_mode="stretch_width", margin=0, disable_math=True
        )
        self._notes = Text(styles=WARNING, margin=(4, 0, 0, 0))
        self.panel = pn.Column(
            self._cards,
            self._notes,
            sizing_mode="stretch_width",
            margin=(4, 10, 4, 0),
            styles=fading(CARDS),
        )
        self.clear("")

    def clear(self, reason: str) -> None:
        self._draw("", {}, "", [reason])

    def show(self, solved: Solved, radius: float) -> None:
        """`radius` is in λ_σ, or NaN."""
        disk = solved.disk
        state = "stable" if disk.is_stable else "unstable"
        values = {"stability": state.capitalize(), "Q_eff": f"Q_eff = {_Q_eff(disk.Q_eff)}. "}
        doubts = doubts_about(disk) if isinstance(disk, Ring) else []
        notes = [f"Note: {doubt}." for doubt in doubts]
        if not disk.is_stable:
            reason = "This disk is unstable: it collapses by itself, so it has no amplification."
            self._draw(state, values, "", [reason, *notes])
            return
        result, wavelength = solved.result, solved.wave["wavelength"]
        is_bound, arms = result["status"] == Status.at_edge, around_the_ring(radius, wavelength)
        pitch = float(result["pitch_angle"])
        values |= {
            "amplification": f"{'≥ ' if is_bound else ''}{number(float(result['amplification']))}",
            "wavelength": f"{number(float(result['wavelength_kpc']))} kpc"
            if "wavelength_kpc" in result.variables
            else f"{number(wavelength)} λ_σ",
            "arms": number(arms),
            "pitch": f"{number(min(pitch, 180 - pitch))}°{' leading' if pitch > 90 else ''}",
        }
        notes += [f"Note: {problem.worded(in_browser)}." for problem in solved.problems]
        if is_too_long(arms):
            notes.append(f"Fewer than {FEWEST_LOCAL_ARMS} arms: too long a wave for this theory.")
        which = "As asked for" if solved.wavelength else "The most amplified"
        self._draw(state, values | {"which": f"{which}, along"}, solved.of.quantity, notes)

    def _draw(self, state: str, values: dict[str, str], measured: str, notes: list[str]) -> None:
        cards = {
            "stability": ("Disk", f"{values.get('Q_eff', '')}Stable if Q_eff is above 1."),
            "amplification": (
                "Amplification",
                f"Peak of {measured or 'a wave'}, over that with no self-gravity.",
            ),
            "wavelength": ("Wavelength λ", f"{values.get('which', 'Along')} the rotation."),
            "arms": ("Arms", "2πR/λ: the crests around the ring. It needs a radius."),
            "pitch": ("Pitch angle", "Between a crest and a circle, at the wave's peak."),
        }
        html = "".join(
            _CARD.format(*map(escape, (title, values.get(name, _BLANK), meaning)))
            for name, (title, meaning) in cards.items()
        )
        self._cards.object = f'<div class="cards {state}">{html}</div>'
        self._notes.say(" ".join(notes))


def _Q_eff(value: float) -> str:
    """With the figures that show its side of 1."""
    return f"{value:.6g}" if number(value) == "1" else number(value)
