"""Figure 1: the axisymmetric stability boundary, thin and thick."""

from matplotlib.lines import Line2D

from stargas.disks.boundary import stability_boundary
from stargas.disks.parameters import MIDPLANE
from stargas.plots.paper.disks import FAMILIES, RATIO_COLORS, THICK, THIN
from stargas.plots.printed import Printed
from stargas.plots.style import caption, rule_caption, typeset


def draw() -> Printed:
    figure = Printed(3.6, 4.1)
    ax = figure.subplots()
    for r, color in RATIO_COLORS.items():
        # The thick curves of r = 1 and 0.7 nearly coincide, so their dashes interleave.
        for thickness, line in ((THIN, "-"), (THICK, (4 * (r == 1), (4, 4)))):
            curve = stability_boundary(r=r, hs=thickness["hs"], hg=thickness["hg"])
            ax.plot(curve["inv_Qs"], curve["inv_Qg"], linestyle=line, color=color)
    for family in FAMILIES:
        family.mark(ax)
    ax.text(0.07, 0.1, "stable", style="italic")
    ax.text(1.15, 0.95, "unstable", style="italic")
    ax.locator_params(steps=[5])
    ax.set(xlim=(0, 1.6), ylim=(0, 2), xlabel=typeset("1/Qs"), ylabel=typeset("1/Qg"))
    figure.legend(
        loc="outside lower center", ncols=2, fontsize=7.5, handletextpad=0, columnspacing=0.4
    )
    key = [Line2D([], [], color=c, label=f"$r$ = {r:g}") for r, c in RATIO_COLORS.items()]
    thick = f"{typeset(caption(THICK))}\n{rule_caption(MIDPLANE)}"
    key += [
        Line2D([], [], color="grey", label="razor-thin"),
        Line2D([], [], color="grey", linestyle="--", label=thick),
    ]
    ax.legend(handles=key, loc="upper right", fontsize=8.5)
    return figure
