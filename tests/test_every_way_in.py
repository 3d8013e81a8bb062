"""The same awkward disks through every way in give the same numbers, status and reason.

A new way in joins WAYS. A new parameter joins ORDINARY and each way, and gets an awkward disk.
"""

import json
import math
from typing import NamedTuple

import astropy.units as u
import click
import numpy as np
import pytest
from astropy.constants import G
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS
from click.testing import CliRunner

import stargas
from stargas import InputError, Status
from stargas.cli import main
from stargas.disks.answers import Answers
from stargas.disks.parameters import DISK, OF_RESOLVED
from stargas.explorer.page import Explorer
from stargas.explorer.rings import load_table, load_uploads
from stargas.sweep.model import SwingModel
from stargas.theory.measures import Measure
from stargas.theory.status import BLANK

NAN, INF = math.nan, math.inf
SIGMA, KAPPA, RADIUS = 30 * u.km / u.s, 40 * u.km / u.s / u.kpc, 8 * u.kpc
NUMBERS = ("Q_eff", "amplification", "pitch_angle", "wavelength_kpc")

ORDINARY = {"Qs": 2.0, "Qg": 3.0, "r": 0.4, "hs": 0.3, "hg": 0.7, "shear": 0.9, "alfven": 0.0}
RESOLVED = {"vertical": "resolved", "softening": 0.1, "halo": 0.3}
NO_STARS = {"Qs": INF, "r": NAN, "hs": NAN}


class Awkward(NamedTuple):
    changes: dict
    status: Status
    reasons: set
    of: str = "stars"

    @property
    def disk(self):
        return ORDINARY | self.changes


def with_H2(Q, r, h):
    return {"Q_H2": Q, "r_H2": r, "h_H2": h}


CASES = {
    "ordinary": Awkward({}, Status.ok, set()),
    "unstable": Awkward({"Qs": 0.7}, Status.unstable, {"unstable"}),
    "unstable and outside the range": Awkward(
        {"Qs": 3.0, "Qg": 0.3, "r": 0.01}, Status.unstable, {"unstable", "out_of_range"}
    ),
    "too thick": Awkward({"hs": 7.0}, Status.invalid, {"out_of_range"}),
    "too little shear": Awkward({"shear": 0.05}, Status.invalid, {"out_of_range"}),
    "blank": Awkward({"Qg": NAN}, Status.invalid, {"no_value"}),
    "unstable and blank": Awkward({"Qs": 0.7, "shear": NAN}, Status.invalid, {"no_value"}),
    "at an edge": Awkward(
        {"Qs": 20.0, "Qg": 1.5, "r": 3.0}, Status.at_edge, {"at_edge", "light_stars"}
    ),
    "the cube's doubt": Awkward(
        {"Qs": 1 / 0.78, "Qg": 1 / 0.22, "r": 0.1125, "hs": 0.6194, "hg": 0.7007, "shear": 0.3744},
        Status.ok,
        set(),
    ),
    "massless gas, measured": Awkward({"Qg": INF}, Status.ok, {"tracer"}, "gas"),
    "massless stars, in the total": Awkward({"Qs": INF, "Qg": 1.5}, Status.ok, set(), "total"),
    "no mass at all": Awkward({"Qs": INF, "Qg": INF}, Status.ok, {"massless"}, "total"),
    "gas alone": Awkward(NO_STARS | {"Qg": 1.5}, Status.ok, set(), "total"),
    "no stars to measure": Awkward(NO_STARS, Status.invalid, {"nothing_to_measure"}),
    "stars alone": Awkward({"Qg": INF, "r": NAN, "hg": NAN}, Status.ok, set()),
    "magnetised": Awkward({"alfven": 1.3}, Status.ok, set(), "total"),
    "too strong a field": Awkward({"alfven": 3.5}, Status.invalid, {"out_of_range"}),
    "a runaway": Awkward({"alfven": 2.0, "shear": 0.2, "Qg": 1.2}, Status.nonlinear, {"nonlinear"}),
    "a field in one phase": Awkward(with_H2(5.0, 0.2, 0.5) | {"alfven": 1.0}, Status.ok, set()),
    "three components": Awkward(with_H2(5.0, 0.2, 0.5), Status.ok, set(), "total"),
    "no H2, and so no dispersion of it": Awkward(with_H2(INF, NAN, NAN), Status.ok, set()),
}


class Outcome(NamedTuple):
    status: Status | None  # None for a refusal
    reasons: set
    numbers: dict


@pytest.fixture
def answers(monkeypatch):
    """Every Answers that is made. Each way shows its reasons in other words, or only sums them."""
    made, make = [], Answers.__init__

    def recorded(self, *fields):
        make(self, *fields)
        made.append(self)

    monkeypatch.setattr(Answers, "__init__", recorded)
    return made


def reasons_in(found, row=0):
    """A table knows which cell is blank, where arrays know only which parameter."""
    codes = {"no_value" if p.code == "blank" else p.code for p in found.problems.of_row(row)}
    return codes - {"no_value"} if found.disks.is_complete[row] else codes


def layers(disk):
    """Each component's density, dispersion and height, by its name in a table."""
    gas_speed = SIGMA * (0.4 if math.isinf(disk["Qs"]) and math.isnan(disk["r"]) else disk["r"])
    has_stars = not (math.isinf(disk["Qs"]) and math.isnan(disk["r"]))
    parts = {"stellar": (3.36 * disk["Qs"], SIGMA if has_stars else NAN * SIGMA, disk["hs"])}
    parts["HI" if "Q_H2" in disk else "gas"] = (math.pi * disk["Qg"], gas_speed, disk["hg"])
    if "Q_H2" in disk:
        parts["H2"] = (math.pi * disk["Q_H2"], disk["r_H2"] * SIGMA, disk["h_H2"])
    field = np.nan_to_num(disk["alfven"] * gas_speed)
    return {
        name: {
            "density": (KAPPA * (SIGMA if math.isinf(Q) else speed) / (Q * G)).to("Msun/pc2"),
            "dispersion": speed,
            "height": (h * speed / KAPPA).to("pc"),
        }
        | ({"alfven_speed": field} if name in ("gas", "HI") else {})
        for name, (Q, speed, h) in parts.items()
    }


def columns_of(disk):
    return {
        f"{name}_{'height_exp' if field == 'height' else field}".replace("gas_alf", "alf"): value
        for name, layer in layers(disk).items()
        for field, value in layer.items()
    } | {"shear": disk["shear"] * u.one}


def is_absent(layer):
    return layer["density"] == 0 and np.isnan(layer["dispersion"])


def in_kpc(disk, wavelength):
    """The unit is the stars' σ, or with no stars the gas's."""
    stars, gas, *_ = layers(disk).values()
    sigma = (gas if is_absent(stars) else stars)["dispersion"]
    return float(wavelength) * (2 * np.pi * sigma / KAPPA).to_value("kpc")


def outcome(found, disk, reasons):
    numbers = {name: float(np.ma.filled(found[name], NAN)) for name in NUMBERS[:-1]}
    if "wavelength_kpc" in found:
        numbers["wavelength_kpc"] = float(np.ma.filled(found["wavelength_kpc"], NAN))
    elif "massless" not in reasons:
        numbers["wavelength_kpc"] = in_kpc(disk, np.ma.filled(found["best_wavelength"], NAN))
    status = found["status"]
    return Outcome(
        Status[status] if isinstance(status, str) else Status(int(status)), reasons, numbers
    )


def through_disk(disk, of, answers, **_):
    if math.isnan(disk["r"]) and math.isinf(disk["Qs"]):
        parts = {"gas": stargas.Gas(Q=disk["Qg"], h=disk["hg"])}
        made = stargas.MultiDisk(components=parts, shear=disk["shear"])
    elif math.isnan(disk["r"]):
        made = stargas.Disk(Qs=disk["Qs"], hs=disk["hs"], shear=disk["shear"])
    else:
        made = stargas.Disk(**{name: disk[name] for name in DISK})
    if disk.get("Q_H2", INF) < INF:
        H2 = stargas.Gas(Q=disk["Q_H2"], dispersion=disk["r_H2"], h=disk["h_H2"])
        made = stargas.MultiDisk(components={**made.components, "H2": H2}, shear=made.shear)
    return outcome(stargas.max_amplification(made, of=of), disk, reasons_in(answers[-1]))


def through_ring(disk, of, answers, **_):
    made = {n: stargas.Layer(**x) for n, x in layers(disk).items() if not is_absent(x)}
    stars = made.pop("stellar", None)
    ring = stargas.Ring(radius=RADIUS, kappa=KAPPA, shear=disk["shear"], stars=stars, gas=made)
    return outcome(stargas.max_amplification(ring, of=of), disk, reasons_in(answers[-1]))


def through_arrays(disk, of, answers, **_):
    found = stargas.lookup(**{n: [x] for n, x in disk.items()}, of=of, exact=True).squeeze()
    assert ("reasons" in found.attrs) == (found.status == Status.invalid)
    return outcome(found, disk, reasons_in(answers[-1]))


def through_points(disk, of, answers, stores, **_):
    found = stores[of].isel(point=[case.disk for case in two_component_cases()].index(disk))
    model = SwingModel(("point",), ("amplification",), 1e-3, of)
    reasons = reasons_in(model.answer({"point": np.arange(1)} | disk))
    return outcome(found, disk, reasons)


def from_table(table, disk, of, answers, **options):
    result = stargas.lookup_table(table, of=of, quiet=True, **options)
    assert (result["reason"][0] == "") == (not answers[-1].problems.of_row(0))
    return outcome(dict(result[0]), disk, reasons_in(answers[-1])), result


def through_dimensionless_table(disk, of, answers, **_):
    names = (
        {"Qg": "Q_HI", "r": "r_HI", "hg": "h_HI", "alfven": "alfven_HI"} if "Q_H2" in disk else {}
    )
    table = {names.get(name, name): [x, ORDINARY.get(name, 1)] for name, x in disk.items()}
    return from_table(table, disk, of, answers, columns={name: name for name in table})[0]


def physical_table(disk):
    """With a second, ordinary row, so that the table as a whole has every component."""
    ordinary = columns_of(ORDINARY | (with_H2(5, 0.2, 0.5) if "Q_H2" in disk else {}))
    table = Table({n: u.Quantity([x, ordinary[n]]) for n, x in columns_of(disk).items()})
    table["kappa"], table["radius"] = KAPPA, RADIUS
    return table


def through_physical_table(disk, of, answers, **_):
    return from_table(physical_table(disk), disk, of, answers)[0]


def write_recipe(disk, folder):
    """κ is a constant of the recipe, under the singular heading that its flag has."""
    table = physical_table(disk)
    del table["kappa"]
    table.write(folder / "rings.ecsv")
    (folder / "a.toml").write_text(f'table = "rings.ecsv"\n[constant]\nkappa = "{KAPPA}"\n')
    return folder / "a.toml"


def through_recipe(disk, of, answers, folder, **_):
    return from_table(None, disk, of, answers, recipe=write_recipe(disk, folder))[0]


def through_pixels(disk, of, answers, folder, **_):
    wcs = WCS(naxis=2)
    wcs.wcs.ctype, wcs.wcs.crval, wcs.wcs.cdelt = ["RA---TAN", "DEC--TAN"], [150, 30], [-0.01, 0.01]
    table, out = physical_table(disk), folder / "out.fits"
    line = ["map", "--center=150,30", "--inclination=0", "--pa=0", "--distance=10Mpc", "--exact"]
    for name in columns_of(disk):
        header = wcs.to_header()
        header["BUNIT"] = str(table[name].unit)
        fits.writeto(folder / f"{name}.fits", np.array([table[name]] * 2), header)
        line.append(f"--map={name}={folder / name}.fits")
    line += [f"--constant=kappa={KAPPA}", f"--of={of}", f"--out={out}"]
    result = CliRunner().invoke(main, line)
    assert result.exit_code == 0, result.output
    with fits.open(out, do_not_scale_image_data=True) as file:
        found = {name: file[name.removesuffix("_kpc")].data[0, 0] for name in (*NUMBERS, "status")}
    if found["status"] == BLANK:
        found["status"] = Status.invalid
    looked_up, solved = answers
    return outcome(found, disk, reasons_in(solved if looked_up.is_waiting[0] else looked_up))


def in_explorer(rings, disk, of):
    """The list of rings, and the wave that is solved when the first is chosen."""
    found = rings.answers(Measure(of))
    listed = {name: x[0] for name, x in (found.values | found.sizes).items()}
    listed |= {"Q_eff": found.Q_eff[0], "status": found.status[0]}
    if found.is_answered[0]:
        chosen = stargas.max_amplification(rings.disk(0, Measure(of)), of=of)
        assert float(chosen.amplification) == pytest.approx(listed["amplification"], rel=1e-3)
    return outcome(listed, disk, reasons_in(found))


def through_uploaded_recipe(disk, of, folder, **_):
    files = write_recipe(disk, folder), folder / "rings.ecsv"
    return in_explorer(load_uploads({file.name: file.read_bytes() for file in files}), disk, of)


def through_uploaded_result(disk, of, folder, **_):
    out = folder / "result.csv"
    stargas.lookup_table(physical_table(disk), of="total", quiet=True, out=out)
    return in_explorer(load_table(out), disk, of)


def through_form(disk, of, answers, page, **_):
    typed = {"disk": "physical", "of": of, "radius": "8", "ring_shear": str(disk["shear"])}
    typed["speed"] = str((KAPPA * RADIUS).value / math.sqrt(2 * (2 - np.nan_to_num(disk["shear"]))))
    for name, layer in zip(("stars", "gas"), layers(disk).values(), strict=True):
        typed |= {
            f"{name}_{n}".replace("gas_alf", "alf"): "" if is_absent(layer) else str(x)
            for n, x in layer.items()
        }
    page.form.restore(typed)
    solved, _ = page.form.solved()
    if not solved.disk.is_stable:
        return Outcome(Status.unstable, {"unstable"}, {"Q_eff": solved.disk.Q_eff})
    return outcome(solved.result, disk, {problem.code for problem in solved.problems})


def through_command(disk, of, answers, **_):
    line = ["disk", "--json", f"--of={of}", f"--kappa={KAPPA}", f"--shear={disk['shear']}"]
    for name, layer in layers(disk).items():
        flags = [f"--{name}-{n}={x}".replace("gas-alfven_", "alfven-") for n, x in layer.items()]
        line += [] if is_absent(layer) else flags
    try:
        result = CliRunner().invoke(main, line, catch_exceptions=False, standalone_mode=False)
    except click.ClickException as error:
        raise error.__cause__ from None
    found = {n: NAN if x is None else x for n, x in json.loads(result.stdout).items()}
    found["Q_eff"] = INF if math.isnan(found["Q_eff"]) else found["Q_eff"]
    return outcome(found, disk, reasons_in(answers[0]))


class Way(NamedTuple):
    send: object
    takes_H2: bool = True
    is_one_disk: bool = False  # it refuses what a row would call invalid, for the same reason


WAYS = {
    "Disk": Way(through_disk, is_one_disk=True),
    "Ring": Way(through_ring, is_one_disk=True),
    "command": Way(through_command, takes_H2=False, is_one_disk=True),
    "arrays": Way(through_arrays, takes_H2=False),
    "points": Way(through_points, takes_H2=False),
    "dimensionless table": Way(through_dimensionless_table),
    "physical table": Way(through_physical_table),
    "recipe": Way(through_recipe),
    "pixels": Way(through_pixels),
    "explorer's form": Way(through_form, takes_H2=False, is_one_disk=True),
    "explorer's recipe": Way(through_uploaded_recipe),
    "explorer's result": Way(through_uploaded_result),
}


def two_component_cases():
    return [case for case in CASES.values() if "Q_H2" not in case.changes]


@pytest.fixture(scope="module")
def stores(client, tmp_path_factory):
    table = {name: [case.disk[name] for case in two_component_cases()] for name in DISK}
    return {
        of.value: stargas.run(
            {"of": of.value, "points": {"table": table}},
            tmp_path_factory.mktemp("points") / "store.zarr",
            client,
            progress=False,
        ).load()
        for of in Measure
    }


@pytest.fixture(scope="module")
def page():
    return Explorer(None)


@pytest.fixture(scope="module")
def by_table():
    """Each case's outcome through a physical table, once a test has asked for it."""
    return {}


def test_every_parameter_is_sent():
    assert set(ORDINARY) == set(DISK)
    assert set(RESOLVED) == {"vertical", *OF_RESOLVED}


@pytest.mark.filterwarnings("ignore:.*massless tracer", "ignore:.*cells are invalid")
@pytest.mark.parametrize(
    ("name", "way"),
    [
        (name, way)
        for name, case in CASES.items()
        for way in WAYS
        if WAYS[way].takes_H2 or "Q_H2" not in case.changes
    ],
)
def test_each_way_gives_the_same_answer(name, way, stores, page, by_table, answers, tmp_path):
    case = CASES[name]
    if name not in by_table:
        by_table[name] = through_physical_table(case.disk, case.of, answers)
    known = by_table[name]
    assert (known.status, known.reasons) == (case.status, case.reasons)
    answers.clear()
    try:
        found = WAYS[way].send(
            case.disk, case.of, answers=answers, folder=tmp_path, stores=stores, page=page
        )
    except InputError as error:
        assert WAYS[way].is_one_disk
        is_typed_nan = error.problem.code in ("no_unit", "not_a_number")
        assert ("no_value" if is_typed_nan else error.problem.code) in case.reasons - {"unstable"}
        return
    assert found.status == case.status
    # A Ring has no r: it takes any two dispersions within a factor of 250.
    has_wider_range = WAYS[way].is_one_disk and case.status == Status.unstable
    assert found.reasons == (case.reasons - {"out_of_range"} if has_wider_range else case.reasons)
    if case.status != Status.invalid:
        flat = 0.01  # a peak's place is less sharp than its height
        for quantity, value in found.numbers.items():
            within = {"Q_eff": 1e-6, "amplification": 1e-3}.get(quantity, flat)
            assert value == pytest.approx(known.numbers[quantity], rel=within, nan_ok=True), (
                quantity
            )


def test_massless_stars_of_any_dispersion_change_nothing(tmp_path):
    table = physical_table(ORDINARY | {"Qs": INF, "Qg": 1.5})
    table["stellar_dispersion"][0], table["Q_HI"] = 1, 2.0
    result = stargas.lookup_table(table, of="total", quiet=True, out=tmp_path / "result.csv")
    gas = stargas.Layer(**layers(ORDINARY | {"Qg": 1.5})["gas"])
    alone = stargas.Ring(radius=RADIUS, kappa=KAPPA, shear=0.9, gas=gas)
    arms = float(stargas.max_amplification(alone, of="total").arms)
    in_page = load_table(tmp_path / "result.csv").answers(Measure.total).sizes["arms"]
    assert [result["arms"][0], in_page[0]] == pytest.approx([arms, arms], rel=1e-3)


def test_each_way_gives_the_same_resolved_disk(page, client, tmp_path):
    disk = stargas.Disk(**ORDINARY, **RESOLVED)
    pulls = {
        "softening": (RESOLVED["softening"] * SIGMA / KAPPA).to("pc"),
        "halo_density": (RESOLVED["halo"] * KAPPA**2 / (4 * np.pi * G)).to("Msun/pc3"),
    }
    stars, gas = (stargas.Layer(**x) for x in layers(ORDINARY).values())
    rule, shear, out = {"vertical": "resolved"}, ORDINARY["shear"], tmp_path / "result.csv"
    ring = stargas.Ring(kappa=KAPPA, shear=shear, stars=stars, gas=gas, **rule, **pulls)
    row = {name: [x] for name, x in (ORDINARY | RESOLVED).items() if name != "vertical"}
    physical = physical_table(ORDINARY)[:1]
    line = ["disk", "--json", *(f"--{name}={x}" for name, x in (ORDINARY | RESOLVED).items())]
    page.form.restore({n: str(x) for n, x in (ORDINARY | RESOLVED).items()})
    page.form.restore({"disk": "dimensionless", "of": "stars"})
    found = {
        "Ring": stargas.max_amplification(ring),
        "command": json.loads(CliRunner().invoke(main, line).stdout),
        "points": stargas.run(rule | {"points": {"table": row}}, tmp_path / "a.zarr", client),
        "dimensionless table": stargas.lookup_table(row, **rule, quiet=True),
        "physical table": stargas.lookup_table(physical, **rule, constants=pulls, out=out),
        "explorer's result": load_table(out).answers(Measure.stars).values,
        "explorer's form": page.form.solved()[0].result,
    }
    page.form.restore({"vertical": "midplane"})
    expected = float(stargas.max_amplification(disk).amplification)
    for way, result in found.items():
        assert np.array(result["amplification"]).item() == pytest.approx(expected, rel=1e-3), way
