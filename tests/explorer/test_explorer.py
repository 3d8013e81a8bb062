"""The explorer with no survey, in a real browser: typed disks, tables, links and exports."""

import shutil
import tomllib
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from PIL import Image

import stargas
from stargas.plots.solved import Solved
from stargas.plots.style import number
from stargas.plots.swing.history import swing_of
from tests.explorer.walk import walk
from tests.plots.browser import PROXY_HOST, exploring
from tests.plots.forwarding import forwarding

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
PREFIX = "/user/me/proxy"
CENTRAL = "?disk=dimensionless&Qs=2.2&Qg=2.2&r=1"
MARKUP = "<img src=x onerror=alert(1)>$$x$$"


@pytest.fixture(scope="module")
def addresses(new_window):
    """One server, reached directly, through a tunnel and through a proxy."""

    def port():
        return urlsplit(direct).port

    with forwarding(port) as tunnel, forwarding(port, PREFIX) as proxy:
        proxied = f"http://{PROXY_HOST}:{proxy}{PREFIX}/"
        with exploring("--origin", proxied) as (_, direct):
            yield {
                "direct": direct,
                "tunnel": f"http://localhost:{tunnel}/",
                "proxy": proxied,
                "unnamed": f"http://{PROXY_HOST}:{tunnel}/",
            }


def test_a_typed_ring_gets_the_librarys_answer_and_a_link(window, addresses):
    page = window.page
    page.goto(addresses["tunnel"])
    window.sees("Working…")
    window.figure("Swinging wave")
    window.type("Gas height [pc]", "0.2 kpc")
    window.type("Stellar density [M☉/pc²]", "50")
    window.press("Gas")
    ring = stargas.Ring(
        radius="8.2 kpc",
        speed="230 km/s",
        stars=stargas.Layer(density="50 Msun/pc2", dispersion="35 km/s", height="300 pc"),
        gas=stargas.Layer(density="13 Msun/pc2", dispersion="8 km/s", height="200 pc"),
    )
    best = stargas.max_amplification(ring, of="gas")
    window.card("Amplification", f"{best.amplification:.3g}")
    page.reload()
    window.card("Disk", "Stable")
    window.card("Amplification", f"{best.amplification:.3g}")
    window.card("Wavelength λ", f"{best.wavelength_kpc:.3g} kpc")
    window.card("Arms", f"{best.arms:.3g}")
    window.card("Pitch angle", f"{best.pitch_angle:.3g}°")
    window.hover(window.figure("1/Qs"), 0.3, 0.3, "ok")  # the cube has no gas, so it is solved
    window.type("Arms", "3")
    three = stargas.amplification(ring, arms=3, of="gas")
    window.card("Amplification", f"{three.amplification:.3g}")
    window.type("Gas dispersion [km/s]", "-8")
    window.sees("Gas dispersion is negative")
    window.card("Amplification", "–")


def test_the_wave_swings_and_the_page_fills_the_window(window, addresses):
    page = window.page
    page.goto(addresses["proxy"] + CENTRAL)
    window.figure("Swinging wave")
    window.card("Amplification", "120")
    window.card("Arms", "–")
    window.sees("Trailing at time")
    page.get_by_role("slider").press("Home")
    page.get_by_role("slider").press("PageUp")
    window.sees("Leading at time")
    swing = swing_of(Solved(stargas.Disk(Qs=2.2, Qg=2.2, r=1)))
    step = int(np.searchsorted(swing.t, window.read("model.location", name="now") - 1e-9))
    drawn = window.read("Array.from(model.data.image[0])", name="gas sheet")
    np.testing.assert_allclose(drawn, swing.sheet("gas", step, 240).ravel(), atol=1e-6)
    crests = window.read("model.data.xs", name="gas crests")
    np.testing.assert_allclose(crests, np.array(swing.crests("gas", step))[..., 0], atol=1e-6)
    page.wait_for_url("**&t=-**")
    page.reload()
    window.sees("Leading at time")
    window.settle()

    window.figure("Swinging wave")
    figures = window.figures()
    assert 0.97 * 1366 < max(f["right"] for f in figures) <= 1366
    assert 0.9 * 768 < max(f["bottom"] for f in figures) <= 768
    sheets = [f for f in figures if not f["x_label"]]
    assert [f["width"] / f["height"] for f in sheets] == pytest.approx([1, 1], abs=0.02)
    assert window.figure("1/Qs")["x"][1] < 1.1
    assert not page.get_by_text("NaN").count()

    window.press("Play")
    window.sees("Trailing at time")
    window.press("Pause")
    page.wait_for_url(lambda url: "&t=" in url and "&t=-" not in url)

    assert window.download("Wave PDF").read_bytes().startswith(b"%PDF")
    assert Image.open(window.download("Map PNG")).width > 1000


def test_a_table_is_a_track_whose_rings_have_their_own_answers(window, addresses, tmp_path):
    page = window.page
    page.goto(addresses["direct"] + f"?disk=dimensionless&Qs={MARKUP}&of={MARKUP}&t=nan&x=1")
    window.sees(f"Qs must be a number, such as 1.5, not '{MARKUP}'")
    window.press("Table")
    files = page.locator("input[type=file]")
    files.set_input_files(EXAMPLES / "analysis.toml")
    window.sees("The recipe needs rings.csv")
    rings = tmp_path / "rings.csv"
    rings.write_text((EXAMPLES / "rings.csv").read_text().replace("Example", MARKUP))
    files.set_input_files([EXAMPLES / "analysis.toml", EXAMPLES / "rotation.txt", rings])
    result = stargas.lookup_table(
        recipe=EXAMPLES / "analysis.toml", exact=True, draws=0, quiet=True
    )
    window.card("Amplification", number(result["amplification"][0]))
    row = result[8]
    window.figure("Swinging wave")
    window.settle()
    window.press("Amplification")
    window.settle()
    place = window.figure("1/Qs"), 1 / row["Qs"], 1 / row["Qg"]
    window.hover(*place, f"{MARKUP} 10 kpc")
    assert page.locator(".bk-Tooltip:visible").count() == 1
    page.mouse.click(*window.pixel(*place))
    window.card("Amplification", number(row["amplification"]))
    window.card("Arms", number(row["arms"]))
    page.get_by_role("listbox").select_option(index=11)
    window.sees(f"{MARKUP} 13 kpc has no answer: HI [Msun/pc2] is an upper limit")
    assert not page.locator("img").count()


def test_a_raw_table_is_completed_and_drawn_against_radius(window, addresses, tmp_path):
    page, files = window.page, [EXAMPLES / "rings.csv", EXAMPLES / "rotation.txt"]
    page.goto(addresses["direct"] + "?disk=table")
    window.settle()
    page.locator("input[type=file]").set_input_files(files)
    window.sees("which columns hold the densities?")
    page.locator("select:has(option[value=stars])").first.select_option("stars")
    window.type("gas_density", "HI+H2")
    window.sees("This table still needs")
    window.type("gas_dispersion", "11 km/s ± 2 km/s")
    for closure in example_recipe()["assume"]:
        page.get_by_label(closure, exact=True).check()
    window.figure("radius R")
    window.settle()
    window.press("Total")  # which the profile and the recipe must both follow
    page.wait_for_url("**of=total**")
    window.settle()

    for file in files:
        shutil.copy(file, tmp_path)
    shutil.copy(window.download("Save the recipe"), tmp_path / "recipe.toml")
    result = stargas.lookup_table(recipe=tmp_path / "recipe.toml", quiet=True)[:11]
    for name in ("Q_eff", "amplification", "arms"):
        for column, ending in {"y": "", "low": "_p16", "high": "_p84"}.items():
            drawn = window.read(f"Array.from(model.data.{column})", name=f"{name} profile")
            assert drawn == pytest.approx(list(result[name + ending]), rel=0.02)
    page.mouse.click(*window.pixel(window.figure("radius R"), 9.2, 3))
    window.card("Amplification", number(result["amplification"][7]))
    page.wait_for_url("**row=8**")
    assert window.download("Map PDF").read_bytes().startswith(b"%PDF")


def example_recipe():
    return tomllib.loads((EXAMPLES / "analysis.toml").read_text())


@pytest.mark.parametrize("width", [390, 900])
def test_a_narrow_window_holds_all_that_is_drawn(window, addresses, width):
    window.page.set_viewport_size({"width": width, "height": 800})
    window.page.goto(addresses["direct"])
    window.figure("Swinging wave")
    window.settle()
    assert window.page.evaluate("document.documentElement.scrollWidth") <= width
    assert max(figure["right"] for figure in window.figures()) <= width
    assert window.figure("1/Qs")["width"] > 200


def test_no_answer_is_shown_beside_other_inputs(window, addresses):
    page, value = window.page, window.page.locator(".card b").nth(1)
    with forwarding(lambda: urlsplit(addresses["direct"]).port) as tunnel:
        page.goto(f"http://localhost:{tunnel}/{CENTRAL}")
        window.card("Amplification", "120")
        window.settle()
        page.get_by_label("Qs", exact=True).fill("3")
        window.sees("Press Enter")
        value.wait_for(state="hidden")
        page.get_by_label("Qs", exact=True).fill("2.2")
        value.wait_for()
    window.sees("The server is gone")
    value.wait_for(state="hidden")
    window.faults.clear()


def test_a_random_walk_keeps_the_page_true(window, addresses):
    window.page.goto(addresses["direct"])
    window.settle()
    walk(window, seed=1, steps=16)


def test_a_proxy_that_was_not_named_is_refused(window, addresses):
    with window.page.expect_console_message(lambda line: "403" in line.text):
        window.page.goto(addresses["unnamed"])
    window.page.close()
    window.faults.clear()
