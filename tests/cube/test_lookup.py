import numpy as np
import pytest
import xarray as xr

import stargas
from benchmarks.cube import random_disks, read
from stargas import Status, lookup
from stargas.cube.axes import AXES, at_nodes
from stargas.cube.build import pack
from stargas.cube.bundled import MEASURES, PATH, bundled_cube, bundled_interpolator
from stargas.sweep.spec import load_spec
from stargas.theory.limits import SOLVER_VERSION
from stargas.theory.stability import from_boundary_axes
from tests.oracles import reference
from tests.refusals import containing, refused

PARAMETERS = ("Qs", "Qg", "r", "hs", "hg", "shear")


def disks_on(inv_Q_eff, gas_share, shear=1.0, **shape):
    inverse = from_boundary_axes(inv_Q_eff=inv_Q_eff, gas_share=gas_share, **shape)
    with np.errstate(divide="ignore"):
        return shape | {"Qs": 1 / inverse[0], "Qg": 1 / inverse[1], "shear": shear}


@pytest.mark.parametrize("of", MEASURES)
def test_the_cube_is_the_bundled_spec_solved_by_this_solver(of):
    cube, spec = bundled_cube(of), load_spec("cube")
    for name in AXES:
        np.testing.assert_allclose(cube[name], spec.axes[name])
    assert (cube.attrs["solver_version"], cube.attrs["tolerance"]) == (
        SOLVER_VERSION,
        spec.tolerance,
    )
    assert np.isin(cube.status, [Status.ok, Status.at_edge]).all()
    assert cube.attrs.get("of", "stars") == of
    assert PATH.stat().st_size <= 12e6


@pytest.mark.parametrize("of", MEASURES)
def test_nodes_are_not_stale(of):
    cube, rng = bundled_cube(of), np.random.default_rng(0)
    nodes = cube.isel({name: ("node", rng.integers(cube.sizes[name], size=40)) for name in AXES})
    disks = disks_on(**{name: nodes[name].values for name in AXES}) | {"of": of}
    solved = lookup(**disks, exact=True)
    massive = nodes.inv_Q_eff.values > 0  # a flat curve has its maximum anywhere
    np.testing.assert_array_equal(nodes.status[massive], solved.status[massive])
    np.testing.assert_allclose(
        nodes.amplification, solved.amplification, rtol=cube.attrs["tolerance"]
    )
    np.testing.assert_allclose(
        lookup(**disks, outside="flag").amplification, nodes.amplification, rtol=1e-4
    )


@pytest.mark.parametrize("of", MEASURES)
def test_random_points_match_direct_solves(of):
    disks = random_disks(80, seed=77) | {"of": of}
    found, solved = lookup(**disks, outside="flag"), lookup(**disks, exact=True)
    error = abs(found / solved - 1)
    assert (np.percentile(error.amplification, [50, 95, 100]) < [0.01, 0.03, 0.1]).all()
    assert error.best_wavelength.median() < 0.02
    assert error.pitch_angle.median() < 0.02
    np.testing.assert_array_equal(found.Q_eff, solved.Q_eff)
    assert found.attrs["of"] == of
    if of == "total":
        assert (np.percentile(error.best_wavelength, [50, 90]) < [0.015, 0.05]).all()


def test_gas_alone_needs_no_dummies_and_the_gas_measure_is_solved():
    total, gas = lookup(Qg=1.2, of="total", outside="flag"), lookup(Qg=1.2, of="gas")
    assert float(total.amplification) == pytest.approx(21.566, rel=0.01)
    assert float(gas.amplification) == pytest.approx(21.566, rel=1e-3)
    assert lookup(Qg=1.2, of="gas", outside="flag").status == Status.outside
    with pytest.warns(UserWarning, match='of="total"'):
        lookup(Qg=1.2)


def test_the_ridge_between_stars_and_gas_is_followed():
    disks = disks_on(0.97, np.linspace(0.45, 0.65, 21), r=0.17, hs=0.1, hg=0.2, shear=0.8)
    found, solved = (lookup(**disks, exact=exact).amplification for exact in (False, True))
    assert solved.max() > 8 * solved.min()
    np.testing.assert_allclose(found, solved, rtol=0.1)


def test_reference_peaks():
    rows = reference("peaks")
    found = lookup(**{name: rows[name] for name in PARAMETERS})
    np.testing.assert_allclose(found.amplification, rows["amplification"], rtol=0.02)


def test_every_point_has_a_status_that_explains_it():
    points = {
        "ok": (2.2, 2.2, 1),
        "unstable": (1, 1, 1),
        "at_edge": (np.inf, 3, 1),
        "outside": (2.01, 2.01, 1),
        "invalid": (2.2, 2.2, 7),
    }
    Qs, Qg, r = np.transpose([*points.values(), (np.nan, 2, 1), (2, -1, 1), (0, 2, 1)])
    flagged, solved = (lookup(Qs=Qs, Qg=Qg, r=r, outside=x) for x in ("flag", "solve"))
    assert [Status(x).name for x in flagged.status.values] == [*points, *["invalid"] * 3]
    assert flagged.amplification.notnull().values.tolist() == [True, False, True, *[False] * 5]
    direct = stargas.max_amplification(stargas.Disk(Qs=2.01, Qg=2.01, r=1))
    assert solved.status[3] == Status.ok
    alone = lookup(Qs=2.01, Qg=2.01, r=1, outside="solve")
    assert float(alone.amplification) == pytest.approx(float(direct.amplification), rel=1e-5)
    # In a list, the search takes other samples.
    assert float(solved.amplification[3]) == pytest.approx(float(alone.amplification), rel=3e-4)


def test_an_unstable_disk_beyond_the_supported_range_is_unstable():
    assert lookup(Qs=3, Qg=0.3, r=0.01).status == Status.unstable


def test_the_method_counts_the_disks_from_the_cube():
    disks = {"Qs": [2.2, 3, 1, 3], "Qg": [2.2, 3, 1, 3], "r": [1, 1, 1, 4]}
    method = lookup(**disks).attrs["method"]
    assert method.startswith("Interpolated in the cube, for 2 of the disks: ")
    assert "%" in method
    assert lookup(**disks, exact=True).attrs["method"] == "Solved directly."
    assert lookup(Qs=3, Qg=3, r=4).attrs["method"] == "Solved directly."


def test_the_reasons_name_each_kind_of_fault_once():
    found = lookup(Qs=[3, np.nan, np.nan, 3, 3], Qg=3, r=[1, 1, 1, 7, 8])
    assert sorted(found.attrs["reasons"].split("; ")) == [
        "Qs has no value",
        "r = 7 is outside 0.02 to 5",
    ]
    assert "reasons" not in lookup(Qs=[3, 0.5], Qg=3, r=1).attrs


def test_the_corners_of_the_promised_range_are_inside():
    corners = np.meshgrid([0, 1 / 1.02], [0, 1], [0.3, 1.5], [0.1, 3], [0, 1.5], [0, 2.5])
    disks = disks_on(*corners[:3], **dict(zip(("r", "hs", "hg"), corners[3:], strict=True)))
    assert (lookup(**disks, outside="flag").amplification > 0.99).all()
    single = {name: np.float32(x) for name, x in {"r": 0.1, "shear": 0.3}.items()}
    assert lookup(Qs=3, Qg=9, **single, outside="flag").amplification > 1


def test_a_pixel_map_keeps_its_coordinates():
    Qg = xr.DataArray([[2, 3], [4, np.nan]], coords={"y": [0, 1], "x": [5, 6]})
    r = xr.DataArray([0.4, 0.5, 0.6], coords={"model": list("abc")})
    found = lookup(Qs=2.5, Qg=Qg.assign_coords(galaxy="M51"), r=r)
    assert found.amplification.dims == ("y", "x", "model")
    assert found.galaxy == "M51"
    one = lookup(Qs=2.5, Qg=4, r=0.5).amplification
    assert float(found.amplification.sel(y=1, x=5, model="b")) == pytest.approx(
        float(one), rel=1e-5
    )
    assert (found.status.sel(y=1, x=6) == Status.invalid).all()


def test_masked_and_empty_arrays():
    assert lookup(Qs=np.ma.array([2, 2], mask=[0, 1]), Qg=3, r=1).status.values.tolist() == [1, 6]
    assert lookup(Qs=[], Qg=3, r=1).amplification.shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "refusal"),
    [
        ({"Qs": [1, 2], "Qg": [1, 2, 3]}, refused("wrong_shape", shapes="Qs (2,), Qg (3,)")),
        (
            {"Qs": xr.DataArray([2], {"x": [0]}), "Qg": xr.DataArray([2], {"x": [1]})},
            refused("wrong_shape", error=containing("align")),
        ),
        ({"r": "a"}, refused("not_a_number", name="r")),
        ({"outside": "extrapolate"}, refused("unknown_name", outside="extrapolate")),
        ({"Qs": np.full(10**5 + 1, 3), "r": 4}, refused("too_many_solves", count=10**5 + 1)),
        ({"Qs": np.ones((10**5, 1)), "Qg": np.ones(10**5)}, refused("too_large", count=10**10)),
        ({"cube": xr.Dataset()}, refused("not_a_cube")),
        ({"cube": "no-such.zarr"}, refused("survey_refused", reason=containing("no survey store"))),
    ],
)
def test_refusals(arguments, refusal):
    with refusal:
        lookup(**{"Qs": 3, "Qg": 3, "r": 1} | arguments)


@pytest.fixture(scope="module")
def own_cube(client, tmp_path_factory):
    axes = {"shear": 1.7, "r": [0.7, 0.6, 0.5], "gas_share": [0, 0.1, 0.2]}
    axes["inv_Q_eff"] = [*np.linspace(0.5, 0.9, 17).tolist(), 1.0]
    path = tmp_path_factory.mktemp("cube") / "own.zarr"
    stargas.run({"axes": axes}, path, client, progress=False)
    return path


def test_a_cube_of_your_own(own_cube):
    disks = disks_on(np.array([0.61, 0.83, 0.95]), 0.13, r=0.55, hs=0, hg=0, shear=1.7)
    found = lookup(**disks, cube=own_cube, outside="flag")
    assert found.status.values.tolist() == [Status.ok, Status.ok, Status.outside]
    np.testing.assert_allclose(
        found.amplification[:2], lookup(**disks, exact=True).amplification[:2], rtol=0.01
    )
    assert (
        lookup(**disks | {"hs": 0.01}, cube=own_cube, outside="flag").status == Status.outside
    ).all()
    assert found.attrs["cube_version"] != lookup(Qs=3, Qg=3, r=1).attrs["cube_version"]


def test_a_cube_of_another_measure_is_refused(own_cube):
    with refused("other_measure", held="stars"):
        lookup(Qs=2, Qg=9, r=0.55, of="total", cube=own_cube)


def test_packing_fits_a_network_and_keeps_the_nodes(own_cube, tmp_path):
    survey = xr.open_zarr(own_cube, chunks=None).isel(inv_Q_eff=slice(-1)).sortby("r").load()
    pack({"stars": survey}, tmp_path / "cube.nc", {"stars": 1000})
    packed = bundled_interpolator("stars", tmp_path / "cube.nc")
    nodes, expected = at_nodes(packed.axes), survey.amplification.values.ravel()
    np.testing.assert_allclose(np.exp(packed.network(nodes)), expected, rtol=0.05)
    disks = disks_on(**{name: getattr(nodes, name) for name in AXES})
    np.testing.assert_allclose(read(packed, disks)["amplification"], expected, rtol=1e-4)
    kept = bundled_cube("stars", tmp_path / "cube.nc")
    np.testing.assert_allclose(kept.amplification.values.ravel(), expected, rtol=1e-4)
