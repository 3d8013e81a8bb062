"""`of=` in tables, and disks of one component."""

import re

import numpy as np
import pytest
from click.testing import CliRunner

import stargas
from stargas.cli import main
from stargas.problems import Option
from tests.observe.rings import analysed, problems_of, warnings_of
from tests.refusals import Like, refused

PURE_GAS = 21.566  # the total amplification at Qg = 1.2, whatever the dispersion
KAPPA = {"kappa": "40 km/s/kpc"}
GAS = {"Sigma_gas [Msun/pc2]": [40 * 10 / (np.pi * 4.30092 * 1.2)], "sigma_gas [km/s]": [10]}


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("of", ["stars", "gas", "total"])
def test_a_table_holds_the_measure_that_it_names(of, exact):
    disk = {"Qs": 10, "Qg": 1.5, "r": 0.1}
    result = analysed([disk], of=of, exact=exact, errors={"Qg": "1%"}, draws=50, solves=3)
    expected = float(stargas.max_amplification(stargas.Disk(**disk), of=of).amplification)
    found = [result["amplification"][0], result["amplification_p50"][0]]
    assert found == pytest.approx([expected] * 2, rel=0.05)
    assert result.meta["of"] == of
    assert f"of={of}" in result["amplification"].description
    assert f'of="{of}"' in " ".join(result.meta["comments"])
    light = Like("light_stars", Option("of", "total"))
    assert (light in warnings_of(result)) == (of == "stars")
    assert (light in problems_of(result, 0)) == (of == "stars")


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ({"Qg": [1.2]}, {}),
        ({"Qg": [1.2], "hg": [0]}, {"assume": "no-stars"}),
        ({"Qs": [np.inf], "Qg": [1.2]}, {}),
        ({"Qs": [np.inf, 2], "Qg": [1.2, 5], "r": [np.nan, 1]}, {}),
        (GAS, {"constants": KAPPA, "assume": "flat-curve,razor-thin"}),
        (
            GAS | {"Sigma_star [Msun/pc2]": [0]},
            {"constants": KAPPA, "assume": "flat-curve,razor-thin"},
        ),
    ],
)
def test_gas_alone_needs_no_dummy(table, options):
    row = analysed(table, of="total", exact=True, **options)[0]
    assert [row["Q_eff"], row["amplification"]] == pytest.approx([1.2, PURE_GAS], rel=3e-3)


def test_the_wavelength_of_gas_alone_in_kpc_does_not_depend_on_the_stars_dispersion():
    options = {"of": "total", "exact": True, "assume": "flat-curve,razor-thin"}
    tracers = {"stellar_density": "0 Msun/pc2", "stellar_dispersion": "35 km/s"}
    alone, beside = (analysed(GAS, constants=KAPPA | more, **options) for more in ({}, tracers))
    assert alone["wavelength_kpc"][0] == pytest.approx(beside["wavelength_kpc"][0], rel=0.01)


def test_stars_alone_need_no_dummy():
    result = analysed({"Qs": [1.5], "hs": [0.2]}, exact=True)
    disk = stargas.Disk(Qs=1.5, Qg=np.inf, r=1, hs=0.2)
    expected = float(stargas.max_amplification(disk).amplification)
    assert result["amplification"][0] == pytest.approx(expected, rel=3e-3)
    assert Like("lone_component", Option("assume", "no-gas")) in warnings_of(result)


@pytest.mark.parametrize(
    ("table", "options", "refusal"),
    [
        ({"Qg": [1.2]}, {}, refused("nothing_to_measure", Option("of", "total"), of="stars")),
        ({"Qs": [1.2]}, {"of": "gas"}, refused("nothing_to_measure", of="gas")),
        ({"Qs": [1.2]}, {"of": "dust"}, refused("unknown_measure", of="dust")),
        ({"Qs": [1.2], "Q_ism": [2]}, {}, refused("missing", names=re.compile("^Qg"))),
        (
            GAS | {"M [Msun/pc2]": [50]},
            {"of": "total", "constants": KAPPA},
            refused("missing", names=re.compile("^stellar")),
        ),
    ],
)
def test_a_component_is_not_left_out_by_guess(table, options, refusal):
    with refusal:
        analysed(table, **options)


def test_the_terminal_and_the_plot_name_the_measure(tmp_path):
    (tmp_path / "t.csv").write_text("R_kpc,Qg\n3,1.5\n")
    arguments = [str(tmp_path / "t.csv"), "--of", "total", "--plot", str(tmp_path / "p.svg")]
    done = CliRunner().invoke(main, ["lookup", *arguments], catch_exceptions=False)
    assert done.stdout.startswith("Amplification of the total potential")
    assert "the total potential" in (tmp_path / "p.svg").read_text("utf-8")
