"""Tables under `vertical="resolved"`."""

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table

import stargas
from stargas.analysis.lookup_table import analyse_table
from stargas.observe import stand_ins
from stargas.observe.notes import Notes
from stargas.observe.recipe import Recipe
from stargas.observe.result_table import disks_in
from stargas.tables.reading import read_table
from tests.refusals import refused

DISK = {"Qs": 2.0, "Qg": 2.0, "r": 0.4, "hs": 0.35, "hg": 0.8}
ROW = {name: [value] for name, value in DISK.items()}
RINGS = {"radius_kpc": [8.0, 8.0], "stellar_density_Msun_pc2": [35.0, 0.0]}
LAYERS = {
    "kappa": "38 km/s/kpc",
    "shear": 1,
    "stellar_dispersion": "35 km/s",
    "stellar_height_exp": "300 pc",
    "gas_density": "13 Msun/pc2",
    "gas_dispersion": "8 km/s",
    "gas_height_exp": "150 pc",
}
PULLS = {"softening": "50 pc", "halo_density": "0.01 Msun/pc3"}


def resolved(table, **options):
    return stargas.lookup_table(table, vertical="resolved", quiet=True, **options)


def analysed(table, **options):
    notes = Notes()
    result, problems = analyse_table(Recipe(table, **options), notes)
    said = [*notes.warnings.values(), *notes.notices.values(), *problems.of_row(0)]
    return result, [problem.code for problem in said]


@pytest.mark.parametrize("row", [0, 1], ids=["stars and gas", "gas alone"])
def test_a_row_is_the_ring_and_reads_back_as_it(row, tmp_path):
    table, path = Table(RINGS)[[row]], tmp_path / "result.csv"
    if row:  # stars too hot to be the unit σ
        table["stellar_dispersion_kms"] = 5000.0
    constants = {n: x for n, x in (LAYERS | PULLS).items() if f"{n}_kms" not in table.colnames}
    result = resolved(table, constants=constants, of="total", arms=4, out=path)
    stars = stargas.Layer(density="35 Msun/pc2", dispersion="35 km/s", height="300 pc")
    ring = stargas.Ring(
        radius="8 kpc",
        kappa="38 km/s/kpc",
        stars=None if row else stars,
        gas=stargas.Layer(density="13 Msun/pc2", dispersion="8 km/s", height="150 pc"),
        vertical="resolved",
        **PULLS,
    )
    best = stargas.max_amplification(ring, of="total")
    at_four = stargas.amplification(ring, arms=4, of="total").amplification.item()
    assert result["amplification"][0] == pytest.approx(best.amplification.item(), rel=1e-3)
    assert result["amplification_m4"][0] == pytest.approx(at_four, rel=1e-3)
    assert result["w_gas_kms"][0] == pytest.approx(best.vertical_dispersion_kms.values[-1])
    assert result["w_stars_kms"].mask[0] == row
    assert result.meta["vertical"] == "resolved"
    assert disks_in(read_table(path)).Q_eff == pytest.approx(ring.Q_eff)
    assert resolved(path, of="total")["Q_eff_stargas"][0] == pytest.approx(ring.Q_eff)

    again, said = analysed(path, of="total")
    assert {"rule_not_used", "needs_resolved"} <= set(said)
    assert not disks_in(again).vertical.is_resolved.any()


def test_softening_is_a_pure_number_only_beside_a_Q():
    result = resolved(ROW | {"softening": [0.3], "halo": [0.34]})
    disk = stargas.Disk(**DISK, vertical="resolved", softening=0.3, halo=0.34)
    assert result["Q_eff"][0] == pytest.approx(disk.Q_eff)
    assert result["w_stars"][0] > 0
    with refused("no_unit"):
        resolved(RINGS | {"softening": [0.05, 0.05]}, constants=LAYERS)
    with refused("missing"):
        resolved(ROW, constants={"softening": "50 pc"})


@pytest.mark.parametrize(
    ("column", "options"),
    [
        ({"softening_pc": [50], "halo_density (Msun/pc3)": [0.01]}, {}),
        ({"softening": [50], "halo_density_Msun_pc3": [0.01]}, {"units": {"softening": "pc"}}),
        (
            {"eps": [50] * u.pc, "rho": [1e7] * u.Msun / u.kpc**3},
            {"columns": {"softening": "eps", "halo_density": "rho"}},
        ),
    ],
)
def test_a_length_and_a_density_are_converted(column, options):
    scales = {name: LAYERS[name] for name in ("kappa", "stellar_dispersion")}
    errors = {"softening": "20 pc"}
    result = resolved(ROW | column, constants=scales, errors=errors, draws=3, **options)
    disk = disks_in(result).vertical
    assert disk.softening == pytest.approx(0.05 * 38 / 35)
    assert disk.halo == pytest.approx(0.3743, rel=1e-3)
    assert 1 < result["Q_eff_p84"][0] / result["Q_eff_p16"][0] < 1.2


def test_the_papers_rule_passes_over_such_columns_and_says_that_it_runs_high():
    plain, said = analysed(ROW)
    assert said.count("runs_high") == 1
    assert plain.meta["vertical"] == "midplane"
    result, said = analysed(ROW | {"halo": ["NFW"], "softening": [50.0]})
    assert result["amplification"] == plain["amplification"]
    assert "needs_resolved" in said
    assert "runs_high" not in analysed(ROW | {"hs": [0], "hg": [0]})[1]


def test_what_belongs_to_the_other_rule_is_refused():
    for name in ("softening", "halo", "halo_density"):
        with refused("needs_resolved", name=name):
            stargas.lookup_table(ROW, constants={name: 0.1})
    with refused("cannot_resolve"):
        resolved(ROW, cube="mine.zarr")
    with refused("unknown_name"):
        stargas.lookup_table(ROW, vertical="3d")


def test_stand_ins_give_the_percentiles_of_resolved_draws(monkeypatch):
    monkeypatch.setattr(stand_ins, "_ANCHORS_OF_Q_EFF", 12)
    options = {"vertical": "resolved", "errors": {"Qs": "15%", "hs": "30%"}, "draws": 24, "arms": 3}
    options["constants"] = {
        "radius": "8 kpc",
        "kappa": "38km/s/kpc",
        "stellar_dispersion": "35km/s",
    }
    (found, said), (exact, unsaid) = (analysed(ROW, **options, exact=x) for x in (False, True))
    assert "stand_ins" in set(said) - set(unsaid)
    for name in (name for name in exact.colnames if name.endswith(("_p16", "_p50", "_p84"))):
        assert found[name][0] == pytest.approx(exact[name][0], rel=0.03), name


def test_an_unstable_row_has_its_stable_draws_and_a_poor_fit_is_not_used(monkeypatch):
    monkeypatch.setattr(stand_ins, "ANCHORS", 2)
    monkeypatch.setattr(stand_ins, "_MOST_SCATTER", 0)
    table = {"Qs": [1.2, np.nan], "Qg": [1.3, 2], "r": [0.4] * 2, "hs": [0.3] * 2, "hg": [0.5] * 2}
    options = {"errors": {"Qg": "0.3dex"}, "draws": 40}
    result, exact = resolved(table, **options), resolved(table, **options, exact=True, solves=40)
    assert list(result["status"]) == ["unstable", "invalid"]
    assert 0.5 < result["p_unstable"][0] < 0.84
    assert np.isfinite(result["amplification_p16"][0])
    assert result["amplification_p84"][0] == np.inf
    assert result["amplification_p16"][0] == exact["amplification_p16"][0]


def test_a_row_is_told_when_its_draws_lie_on_two_peaks(monkeypatch):
    monkeypatch.setattr(stand_ins, "ANCHORS", 3)
    monkeypatch.setattr(stand_ins, "_ANCHORS_OF_Q_EFF", 4)
    monkeypatch.setattr(stand_ins, "_MOST_SCATTER", np.inf)
    table = {"Qs": [2, 2], "Qg": [2, 30], "r": [0.13] * 2, "hs": [0.3] * 2, "hg": [0.5] * 2}
    result = resolved(table, errors={"Qg": "0.1dex"}, draws=20, of="total")
    spread = result["best_wavelength_p84"] / result["best_wavelength_p16"]
    assert spread[0] > 3 > 1.2 > spread[1]
    assert ["rough" in reason for reason in result["reason"]] == [True, False]
