"""What the explorer shows, as files: each figure with its key, and the map's numbers."""

import io
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import panel as pn
from matplotlib.figure import Figure

from stargas.explorer.inspector import Inspector
from stargas.explorer.map_column import MapColumn
from stargas.explorer.profile import profile_figure
from stargas.plots.cuts import Cut
from stargas.plots.points.figure import points_figure
from stargas.plots.points.sample import sample_of_cut
from stargas.plots.sheet.figure import sheet_figure
from stargas.plots.sheet.plan import Sheet
from stargas.plots.solved import Solved
from stargas.plots.style import disk_caption
from stargas.plots.swing.figure import draw_swing
from stargas.problems import refusal
from stargas.sweep.export import write_slice

_COMPACT = ".bk-btn { padding: 3px 0 } .bk-btn a { padding: 3px 8px }"


def download(
    label: str, filename: str, meaning: str, content: Callable[[], bytes]
) -> pn.widgets.FileDownload:
    return pn.widgets.FileDownload(
        label=label,
        filename=filename,
        description=meaning,
        callback=lambda: io.BytesIO(content()),
        stylesheets=[_COMPACT],
        margin=2,
        align="center",
    )


def figure_downloads(name: str, draw: Callable[[], Figure]) -> list[pn.widgets.FileDownload]:
    """A button for each format."""

    def content(suffix: str) -> bytes:
        file = io.BytesIO()
        draw().savefig(file, format=suffix)
        return file.getvalue()

    return [
        download(
            f"{name.capitalize()} {suffix.upper()}",
            f"{name}.{suffix}",
            f"Save the {name} as it is shown, with its key.",
            partial(content, suffix),
        )
        for suffix in ("pdf", "png")
    ]


def map_figure(column: MapColumn) -> Figure:
    if column.profile:
        return profile_figure(*column.profile)
    cut, marked = column.cut, column.marked
    if column.view.value == "Q_eff":
        sample = sample_of_cut(cut)
        return points_figure(sample, [sample.against_Q_eff])
    if marked is None:
        return _one_panel(cut)
    sheet = Sheet([cut], [], 1, marked.notes)
    return sheet_figure(sheet, marked.name, marked.draw, " ".join(marked.notes))


def wave_figure(inspector: Inspector, solved: Solved | None) -> Figure:
    if solved is None:
        raise refusal("nothing_to_draw", "There is no disk to draw.")
    if inspector.tab.value == "wave":
        return draw_swing(solved)
    cut = solved.curve() if inspector.tab.value == "curve" else solved.plane()
    return _one_panel(cut, disk_caption(solved.disk))


def numbers_of(column: MapColumn) -> bytes:
    """A row for each cell of the map, or for each ring of a profile."""
    if column.profile:
        return column.profile[0].select_dtypes("number").to_csv(index=False).encode()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "slice.csv")
        write_slice(column.cut.data, path)
        return path.read_bytes()


def _one_panel(cut: Cut, note: str = "") -> Figure:
    return sheet_figure(Sheet([cut], [], 1, []), note=note)
