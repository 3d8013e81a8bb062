"""Redraw the manual's pictures: `python -m docs.make_pictures [NAME ...]`, or all of them."""

import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

from docs import diagrams
from docs.run_examples import ROOT, run_examples
from docs.thick_ratio import thick_ratio
from stargas import plots

DOCS = ROOT / "docs"
LARGEST_PIXELS = (1400, 900)

# A picture that an example saves is taken from that example, so that the two cannot differ.
FROM_EXAMPLES = {
    "tutorial.md": {"swing": "swing.png", "model-arms": "arms.png", "first-survey": "first.png"},
    "observers.md": {"profile": "profile.png", "arms": "arms.png"},
    "distant.md": {"sample": "sample.png"},
    "magnetic.md": {"magnetic": "magnetic.png"},
    "maps.md": {"sky-map": "result.png"},
}
DRAWN = {
    "amplification": diagrams.amplification,
    "geometry": diagrams.geometry,
    "measures": diagrams.measures,
    "thick-ratio": thick_ratio,
    "tiles": diagrams.tiles,
    "1-stability": lambda: plots.paper_figure("stability"),
    "2-wake": lambda: plots.paper_figure("wake"),
    "3-waves": lambda: plots.paper_figure("waves"),
    "4-curves": lambda: plots.paper_figure("curves"),
    "5-maps": lambda: plots.paper_figure("maps"),
}


def save_small(picture: Path, name: str) -> None:
    """A palette of 256 colours keeps the repository light."""
    image = Image.open(picture).convert("RGB")
    image.thumbnail(LARGEST_PIXELS, Image.Resampling.LANCZOS)
    image.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2).save(
        DOCS / "images" / f"{name}.png", optimize=True
    )


def main(names: list[str]) -> None:
    known = {*DRAWN, *(name for saved in FROM_EXAMPLES.values() for name in saved)}
    wanted = set(names) or known
    if wanted - known:
        sys.exit(f"Choose among: {', '.join(sorted(known))}")
    with tempfile.TemporaryDirectory() as scratch:
        for page, saved in FROM_EXAMPLES.items():
            if wanted & saved.keys():
                result = run_examples(DOCS / page, Path(scratch, page))
                if result.returncode:
                    sys.exit(result.stderr)
                for name in wanted & saved.keys():
                    save_small(Path(scratch, page, saved[name]), name)
        for name in wanted & DRAWN.keys():
            with plt.rc_context({"figure.constrained_layout.use": True}):
                DRAWN[name]().savefig(Path(scratch, "drawn.png"), dpi=130)
            save_small(Path(scratch, "drawn.png"), name)


if __name__ == "__main__":
    main(sys.argv[1:])
