"""A made-up inclined galaxy, whose answer at each radius is that of a `stargas.Ring`."""

import re
from dataclasses import replace

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.wcs import WCS
from click.testing import CliRunner

import stargas
from stargas import Status
from stargas.cli import main

CENTER = SkyCoord(359.99, 62, unit="deg")  # so that the image spans RA = 0, far from the equator
INCLINATION, POSITION_ANGLE, KPC_PER_ARCSEC = 60, 25, 1e4 * np.radians(1 / 3600)
SHAPE = (36, 40)
PLACE = "--center 359.99,62 --inclination 60deg --position-angle 25 --distance 10Mpc"
MAPS = "--map stellar_density=stars.fits --map gas_density=gas.fits"
LAYERS = """--constant stellar_dispersion=40km/s --constant gas_dispersion=12km/s
    --constant stellar_height_exp=300pc --constant gas_height_sech2=200pc"""
USUAL = f"{PLACE} {MAPS} {LAYERS} --rotation curve.csv"
DENSITY = u.Msun / u.pc**2


def stars(radius):
    return 200 * np.exp(-radius / 4)


def gas(radius):
    return 15 * np.exp(-radius / 10)


def speed(radius):
    return 170 * radius**0.1


def grid(turn=0, parity=-1, galactic=False):
    wcs, (cos, sin) = WCS(naxis=2), (np.cos(np.radians(turn)), np.sin(np.radians(turn)))
    middle = (CENTER.galactic if galactic else CENTER).spherical
    wcs.wcs.ctype = ["GLON-TAN", "GLAT-TAN"] if galactic else ["RA---TAN", "DEC--TAN"]
    wcs.wcs.crval, wcs.wcs.crpix = [middle.lon.deg, middle.lat.deg], [19.3, 20.6]
    wcs.wcs.cd = 13 / 3600 * np.array([[parity * cos, -sin], [parity * sin, cos]])
    return wcs


def radii(wcs):
    """In kpc, by astropy's frame that is turned so that its latitude runs along the major axis."""
    y, x = np.indices(SHAPE)
    frame = CENTER.skyoffset_frame(rotation=POSITION_ANGLE * u.deg)
    turned = wcs.pixel_to_world(x, y).icrs.transform_to(frame)
    minor = turned.lon.arcsec / np.cos(np.radians(INCLINATION))
    return np.hypot(turned.lat.arcsec, minor) * KPC_PER_ARCSEC


def write(name, pixels, wcs=None, unit="Msun/pc2", **keywords):
    header = (wcs or grid()).to_header()
    header.update(keywords | ({"BUNIT": unit} if unit else {}))
    fits.writeto(name, pixels, header, overwrite=True)


def write_galaxy(wcs):
    radius = radii(wcs)
    write("stars.fits", 2 * stars(radius), wcs)  # 1/cos 60° = 2
    write("gas.fits", np.where(radius < 11, 2 * gas(radius), np.nan), wcs)
    return radius


@pytest.fixture
def radius(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"{r},{speed(r)}" for r in range(3, 13)]
    (tmp_path / "curve.csv").write_text("\n".join(["R [kpc],V [km/s]", *rows]))
    return write_galaxy(grid())


def run(line):
    return CliRunner().invoke(main, ["map", *line.split(), "--out", "out.fits", "--overwrite"])


def mapped(line):
    result = run(line)
    assert result.exit_code == 0, result.output
    with fits.open("out.fits", memmap=False) as file:
        return {hdu.name: hdu.data for hdu in file[1:]} | {"said": " ".join(result.output.split())}


def ring(radius, gas_dispersion="12 km/s", **more_gas):
    layer = {"dispersion": gas_dispersion, "height": "200 pc", "profile": "sech2"}
    return stargas.Ring(
        radius=radius * u.kpc,
        speed=speed(radius) * u.km / u.s,
        shear=0.9,
        stars=stargas.Layer(density=stars(radius) * DENSITY, dispersion="40 km/s", height="300pc"),
        gas={"gas": stargas.Layer(density=gas(radius) * DENSITY, **layer), **more_gas},
    )


@pytest.mark.parametrize(
    "wcs", [grid(), grid(turn=70, parity=1), grid(galactic=True)], ids=["plain", "turned", "lb"]
)
def test_each_pixel_is_the_ring_at_its_radius(radius, wcs):
    radius = write_galaxy(wcs)
    found = mapped(USUAL)
    inside, is_blank = (radius > 3) & (radius < 11), radius >= 11
    assert (found["STATUS"][inside] == Status.ok).all()
    assert (found["STATUS"][radius < 3] == Status.invalid).all()
    assert "outside the rotation curve" in found.pop("said")
    assert all(np.isnan(image[is_blank]).all() for image in found.values())
    known = stargas.max_amplification([ring(each) for each in radius[inside][::15]])
    for extension, name, tolerance in (
        ("Q_EFF", "Q_eff", 1e-4),
        ("AMPLIFICATION", "amplification", 0.02),
        ("WAVELENGTH", "wavelength_kpc", 0.05),
        ("ARMS", "arms", 0.05),
    ):
        np.testing.assert_allclose(found[extension][inside][::15], known[name], rtol=tolerance)
        np.testing.assert_allclose(radii(WCS(fits.getheader("out.fits", extension))), radius, 1e-6)
    assert fits.getval("out.fits", "BUNIT", "WAVELENGTH") == "kpc"


def test_the_position_angle_runs_from_north_through_east(radius):
    """With east to the left, a major axis at 45° runs to the upper left."""
    write("gas.fits", np.full(SHAPE, 10.0))
    found = mapped(f"{USUAL} --position-angle 45")
    kpc = found["ARMS"] * found["WAVELENGTH"] / (2 * np.pi)
    upper_left, upper_right = np.hypot(5.4, 5.3), np.hypot(5.4, 5.7)  # pixels from the center
    assert kpc[25, 13] == pytest.approx(upper_left * 13 * KPC_PER_ARCSEC, rel=0.002)
    assert kpc[25, 24] == pytest.approx(2 * upper_right * 13 * KPC_PER_ARCSEC, rel=0.002)


def test_the_same_galaxy_in_other_forms(radius):
    usual = mapped(USUAL)["Q_EFF"]
    seen = fits.getdata("gas.fits")
    atoms = (0.75 * seen / 1.36 * DENSITY / u.M_p).to_value("cm-2")
    write("HI.fits", atoms[None, None], unit="cm-2", CTYPE3="FREQ", CTYPE4="STOKES", WCSAXES=4)
    write("H2.fits", np.log10(0.25 * seen / 1.36 * 1e6), unit="log(Msun/kpc2)")
    write("sigma.fits.gz", np.full(SHAPE, 12000, np.int16), unit="M/S")
    light = fits.ImageHDU(4 * stars(radius), grid().to_header(), name="LIGHT")
    fits.HDUList([fits.PrimaryHDU(), fits.ImageHDU(seen), light]).writeto("both.fits")
    line = """--centre 23:59:57.6,+62:00:00 --constant inclination=60deg --pa 205deg
        --constant distance=1e4kpc --rotation curve.csv --assume helium
        --map gas_density=HI.fits --map gas_density=H2.fits --map gas_dispersion=sigma.fits.gz
        --map stellar_density=both.fits#light --unit stellar_density=5e5Msun/kpc2
        --constant stellar_dispersion=40km/s
        --constant stellar_height_exp=300pc --constant gas_height_sech2=200pc"""
    np.testing.assert_allclose(mapped(line)["Q_EFF"], usual, rtol=1e-5)
    write("stars.fits", stars(radius))
    write("gas.fits", seen / 2)
    np.testing.assert_allclose(mapped(f"{USUAL} --deprojected")["Q_EFF"], usual, rtol=1e-5)


def test_a_header_as_old_radio_software_writes_it(radius):
    turned = write_galaxy(grid(turn=20))
    usual = mapped(USUAL)["Q_EFF"]
    header = fits.Header({"BUNIT": "MSUN/PC2", "RADESYS": "ICRS"})
    axes = {
        "CTYPE": ["RA---SIN", "DEC--SIN", "FELO-HEL", "STOKES"],
        "CUNIT": ["DEGREE", "DEGREE", "M/S", ""],
        "CRVAL": [359.99, 62, 6e5, 1],
        "CRPIX": [19.3, 20.6, 1, 1],
        "CDELT": [-13 / 3600, 13 / 3600, 5e3, 1],
        "CROTA": [0, 20, 0, 0],
    }
    header.update({f"{k}{n}": x for k, each in axes.items() for n, x in enumerate(each, start=1)})
    fits.writeto("stars.fits", 2 * stars(turned)[None, None], header, overwrite=True)
    np.testing.assert_allclose(mapped(USUAL)["Q_EFF"], usual, rtol=1e-4)
    np.testing.assert_allclose(radii(WCS(fits.getheader("out.fits", 1))), turned, atol=1e-3)


def test_closures_give_what_they_give_for_a_table(radius):
    closures = "exponential-disk,flattening,isothermal-stars,anisotropy,gas-equilibrium,flat-curve"
    constants = "--constant gas_dispersion=11km/s --constant speed=200km/s"
    found = mapped(f"{PLACE} {MAPS} {constants} --assume {closures} --solves 0")
    R = radius[radius < 11][::20]
    table = stargas.lookup_table(
        {
            "radius": R * u.kpc,
            "stellar_density": stars(R) * DENSITY,
            "gas_density": gas(R) * DENSITY,
        },
        constants={"gas_dispersion": "11km/s", "speed": "200km/s"},
        assume=closures,
        quiet=True,
    )
    np.testing.assert_allclose(found["Q_EFF"][radius < 11][::20], table["Q_eff"], rtol=1e-3)


def test_pixels_outside_the_cube_are_solved_or_marked_and_never_guessed(radius):
    write("gas.fits", np.where((radius > 3) & (radius < 3.3), 2 * gas(radius), np.nan))
    line = USUAL.replace("gas_dispersion=12", "gas_dispersion=130") + " --of total"  # r is over 3
    solved, marked = mapped(line), mapped(f"{line} --solves 2")
    chosen = solved["STATUS"] == Status.ok
    known = stargas.max_amplification([ring(r, "130 km/s") for r in radius[chosen]], of="total")
    np.testing.assert_allclose(solved["AMPLIFICATION"][chosen], known.amplification, rtol=2e-3)
    assert (marked["STATUS"][chosen] == Status.outside).all()
    assert np.isnan(marked["AMPLIFICATION"]).all()
    assert f"--solves {chosen.sum()}" in marked["said"]
    np.testing.assert_array_equal(marked["Q_EFF"], solved["Q_EFF"])


def test_hi_and_h2_are_layers_of_their_own(radius):
    chosen = (radius > 4) & (radius < 4.3)
    molecular = np.where(np.indices(SHAPE)[1] < 19, 6.0, np.nan)  # undetected on one side
    write("gas.fits", np.where(chosen, 2 * gas(radius), np.nan))
    write("H2.fits", np.where(chosen, 2 * molecular, np.nan))
    line = USUAL.replace("gas_", "HI_") + " --map H2_density=H2.fits --of total"
    line += " --constant H2_dispersion=6km/s --constant H2_height_exp=50pc"
    found = mapped(f"{line} --assume blanks-are-zero")
    rings = [
        ring(r, H2=stargas.Layer(density=each * DENSITY, dispersion="6 km/s", height="50 pc"))
        for r, each in zip(radius[chosen], np.nan_to_num(molecular[chosen]), strict=True)
    ]
    known = stargas.max_amplification(rings, of="total")
    np.testing.assert_allclose(found["AMPLIFICATION"][chosen], known.amplification, rtol=2e-3)
    np.testing.assert_array_equal(mapped(line)["STATUS"] == Status.ok, chosen & (molecular > 0))


def test_pixels_with_no_stars_are_counted(radius):
    seen = 2 * stars(radius)
    seen[27, 16:19] = 0
    write("stars.fits", seen)
    said = mapped(f"{USUAL} --solves 0")["said"]
    assert "gas dominates the self-gravity in 3 pixels: see --of total" in said


def test_noise_blanks_and_unstable_pixels_and_their_picture(radius, tmp_path):
    seen = np.round(2000 * gas(radius)).astype(np.int32)
    seen[27, 16:19] = -5, 0, 10**6
    write("gas.fits", seen, unit="1e-3 Msun/pc2", BLANK=0)
    found = mapped(f"{USUAL} --negative zero --plot out.png")
    np.testing.assert_array_equal(found["STATUS"][27, 16:19], [Status.ok, np.nan, Status.unstable])
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert np.isnan(mapped(f"{USUAL} --negative blank")["STATUS"][27, 16])


FLAT = np.full(SHAPE, 10.0)


@pytest.mark.parametrize(
    ("image", "more", "message"),
    [
        ({"unit": "Jy/beam"}, "", "gas.fits is in Jy/beam, which is no unit of gas_density"),
        ({"unit": "K km/s"}, "", "--factor gas.fits=4.35"),
        ({"RADESYS": "GAPPT"}, "", "celestial frame"),
        ({"unit": None}, "", "gas.fits has no BUNIT"),
        ({"pixels": FLAT - 11 * np.eye(*SHAPE)}, "", "negative in 36 pixels of gas.fits"),
        ({"pixels": np.stack([FLAT] * 3)}, "", "gas.fits is a cube of 40 × 36 × 3"),
        ({"CRVAL2": 61.0}, "", "stars.fits and gas.fits do not overlap"),
        ({"unit": "Jy/beam.km/s", "RESTFRQ": 1.4204e9}, "", "has no beam"),
        ({"unit": "Jy/beam.km/s", "BMAJ": 0.01}, "", "--frequency 'gas.fits=VALUE GHz'"),
        ({"BMAJ": 30.0}, "", "far larger than the image"),
        ({"BMAJ": 0.01}, "--resolution 1kpc", "cannot be sharpened"),
        ({"CROTA2": "some"}, "", "CROTA2 = 'some', which is no number"),
        ({}, "--resolution 3", "must be positive, and in a unit"),
        ({}, "--redshift -1", "redshift is negative"),
        ({}, "--factor co.fits=4", "'co.fits', which is no image"),
        ({}, "--factor gas.fits=-4", "Give a positive number"),
        ({"CTYPE2": "VRAD"}, "", "does not say where its pixels lie"),
        ({"pixels": FLAT * np.nan}, "", "No pixel has a value in every map"),
        ({}, "--inclination 90", "edge-on"),
        ({}, "--inclination -5", "from 0°"),
        ({}, "--position-angle 3kpc", "must be an angle"),
        ({}, "--center M51", "Cannot read the center"),
        ({}, "--center 62,10", "outside the rotation curve"),
        ({}, "--distance 10km/s", "no unit of distance"),
        ({}, "--map gas_dispersion=gas.fits", "both a --map and a --constant"),
        ({}, "--map speed=gas.fits", "no map of the quantity 'speed'"),
        ({}, "--map gas_density=curve.csv", "Cannot read curve.csv as a FITS image"),
        ({}, "--map gas_density=none.fits", "There is no file"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(radius, tmp_path, image, more, message):
    write("gas.fits", **{"pixels": FLAT} | image)
    before = set(tmp_path.iterdir())
    result = run(f"{USUAL} {more} --plot out.png")
    assert (result.exit_code, result.stdout, result.stderr.count("Error")) == (2, "", 1)
    assert message in result.stderr
    assert set(tmp_path.iterdir()) == before


def test_a_shear_beyond_the_range_is_named_and_not_what_follows_from_it(radius):
    said = run(f"{PLACE} {MAPS} {LAYERS} --constant speed=200km/s --constant shear=2.5").stderr
    assert "No pixel has an answer, mostly because shear" in said


def test_what_is_missing_is_asked_for_as_a_map(radius):
    said = run(f"{PLACE} {MAPS} --rotation curve.csv").stderr
    assert "--map gas_dispersion=FILE" in said
    assert "COLUMN" not in said
    said = run(USUAL.replace("--distance 10Mpc", "")).stderr
    assert "Give --distance 'VALUE Mpc'" in said


def test_the_advice_for_phases_without_dispersions_can_be_followed(radius):
    usual, seen = mapped(USUAL), fits.getdata("gas.fits")
    write("HI.fits", 0.75 * seen)
    write("H2.fits", 0.25 * seen)
    rest = USUAL.replace("--map gas_density=gas.fits", "")
    refusal = run(f"{rest} --map HI_density=HI.fits --map H2_density=H2.fits")
    assert refusal.exit_code == 2
    assert "--column" not in refusal.stderr
    advice = re.search(r"as one layer, with (.*)\.$", refusal.stderr, re.MULTILINE)[1]
    found = mapped(f"{rest} {advice}")
    for name in ("Q_EFF", "AMPLIFICATION"):
        np.testing.assert_allclose(found[name], usual[name], rtol=1e-5)


def test_a_map_says_how_many_pixels_are_from_the_cube(radius):
    write("gas.fits", np.where((radius > 2.5) & (radius < 3.5), 2 * gas(radius), np.nan))
    count = ((radius > 3) & (radius < 3.5)).sum()  # the others lie inside the curve's first point
    assert f"gave {count} of the pixels" in mapped(USUAL)["said"]
    assert "interpolated" not in mapped(f"{USUAL} --exact")["said"]


def test_a_resolved_map_is_solved_pixel_by_pixel_if_it_is_small(radius):
    line = f"{USUAL} --vertical resolved --map softening=eps.fits"
    is_kept = np.abs(radius - 7) == np.abs(radius - 7).min()
    write("eps.fits", np.where(is_kept, 50.0, np.nan), unit="pc")
    refusal = run(f"{line} --solves 100")
    assert refusal.exit_code
    assert f"--solves {radius.size}" in " ".join(refusal.output.split())
    assert "--vertical resolved" in run(f"{USUAL} --map softening=eps.fits").output

    found = mapped(f"{line} --plot out.png")
    expected = replace(ring(radius[is_kept][0]), vertical="resolved", softening="50 pc")
    best = stargas.max_amplification(expected)
    assert found["AMPLIFICATION"][is_kept] == pytest.approx(best.amplification.item(), rel=0.01)
    w = best.vertical_dispersion_kms.values[1]
    assert found["W_GAS_KMS"][is_kept] == pytest.approx(w, rel=0.01)
    assert fits.getval("out.fits", "VERTICAL", "STATUS") == "resolved"
    assert "runs high" not in found["said"]
    assert mapped(USUAL)["said"].count("runs high") == 1
