"""The paper's twelve disks, and the colours and symbols that tell them apart."""

from string import ascii_lowercase
from typing import NamedTuple

from matplotlib.axes import Axes

from stargas.disks.disk import Disk
from stargas.plots.style import GAS, STARS, caption, disk_rule, typeset

THIN, THICK = {"hs": 0.0, "hg": 0.0}, {"hs": 0.4, "hg": 0.87}
RATIO_COLORS = {1.0: "#222222", 0.7: "#e08a00", 0.4: "#009e73"}


class Family(NamedTuple):
    """Three disks that differ only in r, and their symbol in the (1/Qs, 1/Qg) plane."""

    Qs: float
    Qg: float
    thickness: dict[str, float]
    marker: str

    def disk(self, r: float) -> Disk:
        return Disk(Qs=self.Qs, Qg=self.Qg, r=r, hs=self.thickness["hs"], hg=self.thickness["hg"])

    @property
    def name(self) -> str:
        thickness = THICK if self.thickness == THICK else {}
        return typeset(caption({"Qs": self.Qs, "Qg": self.Qg} | thickness))

    @property
    def rule(self) -> str:
        return disk_rule(self.disk(r=1.0))

    def mark(self, ax: Axes) -> None:
        """Put the symbol on a plot of the plane."""
        color, size = GAS if self.thickness == THICK else STARS, 10 if self.marker == "*" else 5.5
        ax.plot(1 / self.Qs, 1 / self.Qg, self.marker, color=color, ms=size, mew=0, label=self.name)


FAMILIES = [
    Family(1.43, 5.0, THIN, "o"),
    Family(5.0, 1.43, THIN, "D"),
    Family(2.2, 2.2, THIN, "*"),
    Family(1.35, 1.35, THICK, "*"),
]


def letter(ax: Axes, index: int, text: str = "") -> None:
    """Head a panel with (a), (b), ... and what it shows."""
    ax.set_title(f"({ascii_lowercase[index]}) {text}", loc="left", fontsize=9, pad=4)
