"""The explorer of a survey, and the saved page, in a real browser."""

import shutil

import pandas as pd
import psutil
import pytest

from stargas.plots import save_maps
from tests.plots.browser import exploring
from tests.plots.stores import finish, unfinished


@pytest.fixture(scope="module")
def served(new_window, stores):
    with exploring(stores("maps")) as found:
        yield found


@pytest.fixture
def explorer(window, served):
    window.page.goto(served[1])
    window.figure("r = 1, hs = 0")
    return window


def test_the_server_listens_on_loopback_only(served):
    sockets = psutil.Process(served[0].pid).net_connections()
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_a_slider_redraws_the_map_and_hover_gives_its_values(explorer):
    explorer.hover(explorer.figure("r = 1,"), 0.45, 0.45, "119.5")
    explorer.step(0)
    explorer.hover(explorer.figure("r = 0.7,"), 0.45, 0.45, "85.5")
    explorer.hover(explorer.figure("r = 0.7,"), 1.0, 1.0, "unstable")


def test_a_zoom_outlasts_a_slider_move(explorer):
    page, whole = explorer.page, explorer.figure("r = 1,")
    page.mouse.move(*explorer.pixel(whole, 0.1, 0.1))
    page.mouse.down()
    page.mouse.move(*explorer.pixel(whole, 0.6, 0.6), steps=5)
    page.mouse.up()
    explorer.step(0)
    assert explorer.figure("r = 0.7,")["x"] == pytest.approx([0.1, 0.6], abs=0.02)


def test_a_click_shows_that_disk_and_follows_the_sliders(explorer):
    page = explorer.page
    page.mouse.click(*explorer.pixel(explorer.figure("r = 1,"), 0.27, 0.45))
    page.wait_for_url("**Qs=3.66667&Qg=2.2&r=1&**")
    page.mouse.click(*explorer.pixel(explorer.figure("r = 1,"), 0.45, 0.45))
    page.wait_for_url("**Qs=2.2&Qg=2.2&r=1&**")
    explorer.card("Amplification", "120")
    explorer.figure("Swinging wave: λ = 2.8")
    explorer.step(0)
    explorer.figure("Swinging wave: λ = 2.3")
    explorer.press("(λ, t_i) plane")
    explorer.figure("Amplification of single waves")
    page.reload()
    explorer.figure("Amplification of single waves")
    page.mouse.click(*explorer.pixel(explorer.figure("r = 0.7,"), 1.0, 1.0))
    explorer.card("Disk", "Unstable")
    explorer.type("r", "0.5")
    explorer.sees("The circled disk differs from this map in r,")


def test_other_views_and_other_axes(explorer):
    page = explorer.page
    page.get_by_role("button", name="Against Q_eff").click()
    explorer.figure("effective stability parameter")
    page.get_by_role("button", name="Best wavelength").click()
    explorer.hover(explorer.figure("1/Qs"), 0.45, 0.45, "2.8")
    page.get_by_label("x axis").select_option(label="1/Qg")
    explorer.figure("1/Qg")
    page.get_by_label("x axis").select_option(label="r")
    assert explorer.figure("dispersion ratio")["title"].startswith(
        "hs = 0, hg = 0, shear = 1, 1/Qg"
    )


def test_the_slice_downloads(explorer):
    explorer.step(0)
    explorer.figure("r = 0.7,")
    table = pd.read_csv(explorer.download("Map CSV"))
    assert (len(table), set(table.r), table.status.iloc[-1]) == (256, {0.7}, "unstable")
    central = table[(table.inv_Qs.round(2) == 0.45) & (table.inv_Qg.round(2) == 0.45)]
    assert central.amplification.item() == pytest.approx(85.556, rel=3e-3)


def test_an_empty_store_says_so_until_it_fills_or_goes(window, stores, client, tmp_path):
    path = unfinished(stores("curves"), tmp_path / "<i>&amp; $$x$$.zarr")
    with exploring(path) as (_, address):
        window.page.goto(address)
        window.page.get_by_text("Nothing in this slice has been computed yet").wait_for()
        window.page.get_by_text(path.name).wait_for()
        finish("curves", path, client)
        window.page.get_by_text("Read the store again").click()
        window.page.get_by_text("Nothing in this slice").wait_for(state="hidden")
        window.hover(window.figure("1/Qs"), 0.45, 2.2, "118.")
        shutil.rmtree(path)
        window.page.reload()
        window.page.get_by_text("There is no survey store").wait_for()


def test_a_saved_page_works_offline(window, stores, tmp_path):
    save_maps(stores("maps"), tmp_path / "maps.html")
    window.page.goto((tmp_path / "maps.html").as_uri())
    window.hover(window.figure("r = 1, hs = 0"), 0.45, 0.45, "119.5")
    assert len(window.figures()) == 6
