"""Images as telescopes deliver them, of made-up disks whose densities are known by hand."""

import sys

import astropy.units as u
import numpy as np
import pytest
from astropy.constants import G
from astropy.coordinates import SkyCoord
from astropy.cosmology import Planck18
from astropy.io import fits
from astropy.wcs import WCS

import stargas
from stargas.tables.images import read_image
from tests.refusals import refused

PLACE = {"center": "150 30", "inclination": 0, "position_angle": 0, "quiet": True}
KAPPA, C = 400 * u.km / u.s / u.kpc, 10 * u.km / u.s
HI = {"RESTFRQ": 1.420405752e9, "BMAJ": 0.01, "BMIN": 0.01}
FWHM = np.sqrt(8 * np.log(2))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def image(name, data, unit="Msun/pc2", arcsec=18.0, card=None, **keys):
    data = np.full((8, 8), data, float) if np.isscalar(data) else data
    header = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 150.0, "CRVAL2": 30.0}
    header |= {"CRPIX1": (len(data) + 1) / 2, "CRPIX2": (len(data) + 1) / 2, "BUNIT": unit}
    header = fits.Header(header | {"CDELT1": -arcsec / 3600, "CDELT2": arcsec / 3600} | keys)
    if card:
        header.append(fits.Card.fromstring(card))
    fits.writeto(name, data, header, overwrite=True)
    return name


def mapped(maps, **options):
    """Of a thin gas disk, with no direct solve."""
    constants = {"kappa": KAPPA, "gas_dispersion": C, "stellar_dispersion": C}
    constants = {name: x for name, x in constants.items() if name not in maps}
    assume = ["razor-thin,flat-curve", options.pop("assume", "")]
    assume += [
        f"no-{kind}"
        for kind, prefix in (("stars", "stellar"), ("gas", "gas"))
        if f"{prefix}_density" not in maps
    ]
    options = PLACE | {"distance": "10 Mpc", "solves": 0, "of": "total"} | options
    return stargas.lookup_map(maps, constants=constants, assume=assume, **options)


def gas(*images, **options):
    Qg = mapped({"gas_density": list(images)}, **options).pixels.Qg.values
    return (KAPPA * C / (np.pi * G)).to_value("Msun/pc2") / Qg


def stars(file, **options):
    Qs = mapped({"stellar_density": file}, **options).pixels.Qs.values
    return (KAPPA * C / (3.36 * G)).to_value("Msun/pc2") / Qs


def said(result):
    return " ".join(result.pixels.attrs["comments"])


@pytest.mark.parametrize(
    ("unit", "value"),
    [
        *(
            (unit, 8)
            for unit in ("Jy/beam.km/s", "JY/BEAM.KM/S", "Jy beam-1 km s-1", "Jy km/s/beam")
        ),
        *((unit, 8000) for unit in ("JY/B*M/S", "Jy/beam*m/s", "mJy/beam km/s")),
        ("Jy/beam*Hz", 8 * 4738),
        ("K km/s", 3739),
        ("K.KM/S", 3739),
        ("Jy/pixel.km/s", 8 * 18**2 / (1.1331 * 36**2)),
    ],
)
def test_HI_in_the_spellings_of_radio_programs(unit, value):
    """T = 605.7 S/(θa θb) in K, mJy and arcsec, and a K km/s is 0.0146 M☉/pc²."""
    np.testing.assert_allclose(gas(image("hi.fits", value, unit, **HI)), 54.6, rtol=2e-3)


def test_a_beam_and_a_frequency_from_elsewhere():
    history = "AIPS   CLEAN BMAJ=  1.0000E-02 BMIN=  1.0000E-02 BPA=   0.00"
    axis = {"CTYPE3": "FREQ", "CRVAL3": 1.420405752e9, "HISTORY": history}
    stated = {"beams": {"b.fits": "36arcsec"}, "frequencies": {"gas_density": 1420.4 * u.MHz}}
    np.testing.assert_allclose(gas(image("a.fits", 8, "JY/B*KM/S", **axis)), 54.6, rtol=2e-3)
    np.testing.assert_allclose(gas(image("b.fits", 8, "Jy/beam.km/s"), **stated), 54.6, rtol=2e-3)


@pytest.mark.parametrize("header_has", ["rest", "observed"])
def test_a_distant_line_has_the_luminosity_of_the_usual_formula(header_has):
    """L′ = 3.25e7 S Δv D_L²/(ν_obs² (1 + z)³), by Solomon and Vanden Bout."""
    z, rest, arcsec = 4.3, 230.538, 0.1
    frequency = 1e9 * (rest if header_has == "rest" else rest / (1 + z))
    file = image("co.fits", 1e-4, "Jy/pixel.km/s", arcsec, RESTFRQ=frequency)
    density = gas(file, factors={file: 0.8}, distance=None, redshift=z)
    luminosity = 3.25e7 * 1e-4 * Planck18.luminosity_distance(z).value ** 2
    luminosity /= (rest / (1 + z)) ** 2 * (1 + z) ** 3
    pixel_pc = 1000 * arcsec / Planck18.arcsec_per_kpc_proper(z).value
    np.testing.assert_allclose(density, 0.8 * luminosity / pixel_pc**2, rtol=3e-3)


def test_each_image_has_its_own_factor():
    both = image("hi.fits", 8), image("co.fits", 1, "K km/s")
    np.testing.assert_allclose(gas(*both, factors={"co.fits": 4.35}), 12.35, rtol=1e-6)
    np.testing.assert_allclose(gas(*both, units={"gas_density": "4.35 Msun/pc2"}), 12.35, rtol=1e-6)
    np.testing.assert_allclose(gas(*both, factors={"co.fits": 4, "hi.fits": 1.5}), 16, rtol=1e-6)
    with refused("no_factor"):
        gas(*both)
    with refused("one_unit_for_all"):
        gas(image("hi.fits", 8, "K km/s", **HI), "co.fits", units={"gas_density": "4.35 Msun/pc2"})


def test_starlight_and_mass_in_a_pixel():
    irac = {"INSTRUME": "IRAC", "CHNLNUM": 1}
    light = image("a.fits", 0.2, "MJy/sr", **irac)
    np.testing.assert_allclose(stars(light, factors={light: 0.5}), 70.5, rtol=3e-3)
    with refused("no_factor"):
        stars(light)
    with refused("other_band"):
        stars(image(light, 0.2, "MJy/sr", **irac | {"CHNLNUM": 2}), factors={light: 0.5})
    np.testing.assert_allclose(stars(light, factors={light: "300 Msun/pc2"}), 60, rtol=1e-6)
    pixel_pc = 1e7 * np.radians(18 / 3600)
    for value, unit in ((1e8, "Msun/pixel"), (8, "dex(solMass / pix2)"), (8, "log(Msun/spaxel)")):
        np.testing.assert_allclose(
            stars(image("m.fits", value, unit)), 1e8 / pixel_pc**2, rtol=1e-6
        )
    with refused("no_distance"):
        stars("m.fits", distance=None)


@pytest.mark.parametrize(
    ("odd", "plain", "is_noted"),
    [
        ({"card": "CROTA2  = 4.0D+01"}, {"CROTA2": 40.0}, False),
        ({"CROTA2": "40.0"}, {"CROTA2": 40.0}, True),
        ({"EQUINOX": "B1950"}, {"EQUINOX": 1950.0, "RADESYS": "FK4"}, True),
        ({"RADESYS": "J2000"}, {"RADESYS": "FK5"}, True),
        ({"CTYPE2": "DEC---TAN"}, {}, True),
        ({"A_ORDER": 2, "B_ORDER": 2, "A_2_0": 0.02, "B_0_2": 0.02}, {}, True),
    ],
)
def test_small_errors_in_a_header(odd, plain, is_noted):
    found, meant = (read_image(image("a.fits", 8, **keys)) for keys in (odd, plain))
    assert found.wcs.pixel_to_world(0, 7).separation(meant.wcs.pixel_to_world(0, 7)).arcsec < 1e-6
    assert (bool(found.mended), meant.mended) == (is_noted, [])


def test_extensions_of_one_name_are_chosen_by_number():
    with fits.open(image("a.fits", 8)) as file:
        planes = [fits.ImageHDU(n * file[0].data, file[0].header, name="SCI") for n in (1, 2)]
        fits.HDUList([fits.PrimaryHDU(), *planes]).writeto("two.fits")
    with refused("image_not_chosen", choices="#1, #2"):
        gas("two.fits#SCI")
    np.testing.assert_allclose(gas("two.fits#2"), 16, rtol=1e-6)


@pytest.mark.parametrize("sky", ["noise", "clipped", "none"])
def test_a_fit_uses_only_pixels_with_signal(sky):
    disk = 500 * np.exp(-np.hypot(*(np.indices((61, 61)) - 30.0)) / 2)
    disk += np.random.default_rng(0).normal(0, sky != "none", disk.shape)
    file = image("a.fits", disk if sky == "noise" else np.abs(disk), arcsec=20.6265)
    result = stargas.lookup_map(
        {"stellar_density": file},
        constants={"speed": "120 km/s", "distance": "10 Mpc"},
        assume="no-gas,flat-curve,exponential-disk,flattening,isothermal-stars,anisotropy",
        **PLACE | {"negative": "blank", "solves": 0, "out": "out.fits"},
    )
    assert result.pixels.attrs["scale_length_kpc"] == pytest.approx(2, rel=0.02)
    assert fits.getval("out.fits", "SCALELEN") == pytest.approx(2, rel=0.02)
    assert "scale_length is fitted as" in said(result)
    assert ("Answers there are of noise" in said(result)) == (sky != "none")


def test_zeros_and_masks():
    data = np.full((8, 8), 20.0)
    data[2, 2] = 0
    result = mapped({"gas_density": image("a.fits", data)})
    assert "exactly zero in 1 pixel" in result.pixels.attrs["warnings"][0]
    assert np.argwhere(np.isnan(gas("a.fits", zero="blank"))).tolist() == [[2, 2]]
    mask = image("mask.fits", np.indices((16, 16))[1] // 8, "", arcsec=9)
    is_right = np.indices((8, 8))[1] >= 4
    np.testing.assert_array_equal(np.isnan(gas(image("a.fits", 20), mask=mask)), ~is_right)
    np.testing.assert_array_equal(np.isnan(gas("a.fits", exclude=mask)), is_right)


def source(name, beam, arcsec, side, **keys):
    """A point of mass as a beam shows it, off the center and on a floor of 1 M☉/pc²."""
    major, minor, angle = beam
    keys |= {"BMAJ": major / 3600, "BMIN": minor / 3600, "BPA": angle}
    wcs = WCS(fits.getheader(image(name, np.zeros((side, side)), arcsec=arcsec, **keys)))
    return image(name, 1 + seen(wcs, side, beam), arcsec=arcsec, **keys)


def seen(wcs, side, beam):
    major, minor, angle = beam
    frame = SkyCoord(150.0005, 30.0003, unit="deg").skyoffset_frame(rotation=angle * u.deg)
    at = wcs.pixel_to_world(*np.indices((side, side))[::-1]).transform_to(frame)
    size = (at.lat.arcsec / major) ** 2 + (at.lon.arcsec / minor) ** 2
    return 5000 * np.exp(-size * FWHM**2 / 2) / (major * minor)


@pytest.mark.parametrize(
    ("resolution", "beam"),
    [
        (None, (12, 8, 100)),
        ("15arcsec", (15, 15, 0)),
        (f"{1e7 * np.radians(15 / 3600)}pc", (15, 15, 0)),
    ],
)
def test_images_come_to_one_beam_and_one_grid_with_their_mass(resolution, beam):
    sharp = source("sharp.fits", (6, 3, 30), 0.7, 130, CROTA2=25.0)
    coarse = source("coarse.fits", (12, 8, 100), 1.5, 40)
    found = gas(sharp, coarse, resolution=resolution, out="out.fits") - 2
    expected = 2 * seen(WCS(fits.getheader("out.fits", 1)), 40, beam)
    np.testing.assert_allclose(found, expected, atol=0.01 * expected.max())
    assert found.sum() == pytest.approx(expected.sum(), rel=2e-3)
    assert 3600 * fits.getval("out.fits", "BMAJ", 1) == pytest.approx(beam[0], rel=0.01)


@pytest.mark.parametrize("arcsec", [2, 0.02])
def test_blanks_do_not_leak(arcsec):
    holed = np.full((32, 32), 7.0)
    holed[8:16, 8:16] = np.nan
    files = (
        image("a.fits", holed, arcsec=arcsec),
        image("b.fits", np.full((16, 16), 3.0), arcsec=2 * arcsec),
    )
    found = gas(*files, resolution=f"{6 * arcsec}arcsec")
    np.testing.assert_allclose(found, holed[::2, ::2] + 3, rtol=1e-5)


def test_a_dispersion_is_averaged_by_mass():
    is_dense = np.indices((20, 20)).sum(axis=0) % 2 == 0
    maps = {"gas_density": image("a.fits", np.where(is_dense, 30.0, 10.0), arcsec=1)}
    maps["gas_dispersion"] = image("c.fits", np.where(is_dense, 10.0, 20.0), "km/s", arcsec=1)
    Qg = mapped(maps, resolution="5arcsec").pixels.Qg.values[10, 10]
    dispersion = np.sqrt((30 * 10**2 + 10 * 20**2) / 40) * u.km / u.s
    assert Qg == pytest.approx(
        float(KAPPA * dispersion / (np.pi * G * 20 * u.Msun / u.pc**2)), rel=1e-4
    )


def test_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "reproject", None)
    with refused("missing_extra", extra="images"):
        gas(image("a.fits", 8), image("b.fits", 8, arcsec=9))


@pytest.mark.parametrize(
    ("options", "share"),
    [
        ({"error_maps": {"co.fits": "e.fits"}}, 0.1),
        ({"errors": {"gas_density": "e.fits"}}, 0.1),
        ({"errors": {"gas_density": "5%"}}, 0.05),
        (
            {"error_maps": {"co.fits": "e.fits"}, "errors": {"gas_density": "5%"}},
            np.hypot(0.1, 0.05),
        ),
    ],
)
def test_errors_give_percentiles(options, share):
    image("e.fits", 2000, "K m/s")
    maps = {"gas_density": image("co.fits", 20, "K km/s")}
    pixels = mapped(maps, factors={"co.fits": 4}, draws=3000, out="out.fits", **options).pixels
    np.testing.assert_allclose(pixels.Q_eff / pixels.Q_eff_p16, 1 + share, atol=0.01)
    np.testing.assert_array_equal(fits.getdata("out.fits", "Q_EFF_P16"), pixels.Q_eff_p16)


def test_the_percentiles_of_a_pixel_are_those_of_a_row():
    row = {"stellar_density": [300.0] * u.Msun / u.pc**2, "gas_density": [90.0] * u.Msun / u.pc**2}
    maps = {name: image(f"{name}.fits", np.full((2, 2), x.value[0])) for name, x in row.items()}
    for dispersion, solves in (("30 km/s", 0), ("2.5 km/s", 1000)):  # in the cube, and beyond it
        constants = {
            "kappa": (10 if solves else 1) * KAPPA,
            "gas_dispersion": C,
            "stellar_dispersion": dispersion,
        }
        options = {"constants": constants, "assume": "razor-thin,flat-curve", "draws": 100}
        options["errors"] = {"gas_density": "20%"}
        table = stargas.lookup_table(row, quiet=True, **options)
        pixels = stargas.lookup_map(maps, solves=solves, **PLACE, **options).pixels
        for name in ("Q_eff_p84", "amplification_p16", "amplification_p84", "p_unstable"):
            np.testing.assert_allclose(pixels[name], table[name][0], rtol=1e-4)
    unsolved = stargas.lookup_map(maps, solves=4, **PLACE, **options).pixels
    assert unsolved.amplification_p50.isnull().all()
    assert "--solves" not in (warning := unsolved.attrs["warnings"][-1])
    assert "solves=128" in warning


@pytest.mark.parametrize("phases", [["gas"], ["HI", "H2"]])
def test_rings_are_a_table_that_needs_no_option(phases):
    maps = {f"{name}_density": image(f"{name}.fits", 16 / len(phases)) for name in phases}
    maps["stellar_density"] = image("stars.fits", 100)
    constants = {f"{name}_dispersion": C for name in phases} | {"kappa": "50 km/s/kpc"}
    result = stargas.lookup_map(
        maps,
        constants=constants | {"scale_length": "3 kpc", "distance": "10 Mpc"},
        assume="flat-curve,flattening,isothermal-stars,anisotropy,gas-equilibrium",
        **PLACE | {"inclination": "60 deg", "rings": "rings.csv", "exact": True},
    )
    assert result.rings["pixels"].sum() == 64
    table = stargas.lookup_table("rings.csv", quiet=True)
    assert table.meta["warnings"] == []
    np.testing.assert_allclose(table["stellar_density_Msun_pc2"], 50)
    np.testing.assert_allclose(table["amplification"], result.pixels.amplification[0, 0], rtol=1e-3)
    np.testing.assert_allclose(result.pixels.kappa_kms_kpc, 50)
    corner = np.hypot(3.5, 7) * 1e4 * np.radians(18 / 3600)
    assert result.pixels.radius_kpc.values[0, 0] == pytest.approx(corner, rel=1e-4)


def test_a_recipe_runs_again_from_anywhere_and_notices_a_change(tmp_path, monkeypatch):
    both = [image("hi.fits", 8), image("co.fits", 1, "K km/s")]
    options = {"factors": {"co.fits": 4}, "error_maps": {"co.fits": image("e.fits", 0.1, "K km/s")}}
    options["center"] = SkyCoord(150, 30, unit="deg")
    first = mapped({"gas_density": both}, out="out.fits", **options).pixels
    (tmp_path / "other").mkdir()
    monkeypatch.chdir("other")
    again = stargas.lookup_map(recipe="../out.fits", quiet=True).pixels
    assert again.equals(first)
    assert again.attrs["warnings"] == first.attrs["warnings"]
    image("../hi.fits", 9)
    assert "The content of hi.fits" in said(stargas.lookup_map(recipe="../out.fits", quiet=True))
    with fits.open("../hi.fits") as file:
        in_python = mapped({"gas_density": file[0]}).pixels.attrs["recipe"]
    with refused("given_in_python", name="maps"):
        stargas.lookup_map(recipe=in_python)
