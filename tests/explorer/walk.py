"""A seeded random walk over the explorer's controls, compared with the library at each step."""

import math
import random
from urllib.parse import parse_qsl, urlsplit

import pytest

import stargas
from stargas.explorer.fields import FORM
from stargas.theory.measures import Measure

TYPED = {
    "dimensionless": {
        "Qs": ["1.7", "2.5", "0.6", "two"],
        "Qg": ["2.6", "5"],
        "r": ["0.3", "0.8"],
        "shear": ["0.8", "1.2"],
        "alfven": ["", "0.7"],
    },
    "physical": {
        "stars_density": ["30", "45", "400", "-1"],
        "gas_dispersion": ["7", "11"],
        "speed": ["210", "250"],
        "arms": ["", "4"],
        "alfven_speed": ["", "6"],
    },
}
BUTTONS = [
    ["Stars", "Total", "Gas"],
    ["Physical", "Dimensionless"],
    ["Swinging wave", "All wavelengths"],
]


def walk(window, seed, steps):
    rng, page = random.Random(seed), window.page
    page.get_by_role("checkbox").check()
    first = page.evaluate("navigation.currentEntry.index")
    for _ in range(steps):
        move, view = rng.random(), view_of(page)
        if move < 0.2 and page.evaluate("navigation.currentEntry.index") > first:
            page.go_back()
        elif move < 0.3:
            page.mouse.click(*window.pixel(window.figure("1/Qs"), *rng.sample([0.2, 0.3, 0.4], 2)))
            page.wait_for_timeout(400)  # the server begins a click's work unannounced
        elif move < 0.6:
            window.press(rng.choice(rng.choice(BUTTONS)))
        else:
            for _ in range(rng.choice([1, 2])):  # the second comes while the server is busy
                name, texts = rng.choice(list(TYPED[view["disk"]].items()))
                window.type(FORM[name].title, rng.choice(texts))
        window.settle()
        check(window)


def view_of(page):
    return dict(parse_qsl(urlsplit(page.evaluate("location.href")).query, keep_blank_values=True))


def answer_to(view):
    """What the library says of the disk in an address; None if that is no disk."""
    try:
        x = {name: float(text) for name, text in view.items() if name in FORM and text}
        if view["disk"] == "dimensionless":
            wave = {name: x.pop(name, None) for name in ("wavelength", "t_i")}
            x.pop("R", None)
            return stargas.amplification(stargas.Disk(**x), **wave, of=view["of"])
        units = {"density": "Msun/pc2", "dispersion": "km/s", "height": "pc"}
        stars, gas = (
            {n: f"{x[f'{k}_{n}']} {u}" for n, u in units.items()} for k in ("stars", "gas")
        )
        ring = stargas.Ring(
            radius=f"{x['radius']} kpc",
            speed=f"{x['speed']} km/s",
            shear=x["ring_shear"],
            stars=stargas.Layer(**stars),
            gas=stargas.Layer(**gas, alfven_speed=f"{x.get('alfven_speed', 0)} km/s"),
        )
        return stargas.amplification(
            ring, arms=int(x["arms"]) if "arms" in x else None, of=view["of"]
        )
    except ValueError:
        return None


def check(window):
    page, view = window.page, view_of(window.page)
    for name in TYPED[view["disk"]]:
        assert page.get_by_label(FORM[name].title, exact=True).input_value() == view.get(name, "")
    pressed = page.locator("button.bk-active:visible").all_inner_texts()
    assert {view["of"].capitalize(), view["disk"].capitalize()} <= set(pressed)
    quantity = Measure(view["of"]).quantity
    assert window.read("model.title", type="ColorBar") == f"amplification of {quantity}"

    best, cards = answer_to(view), page.locator(".card b").all_text_contents()
    titles = " ".join(figure["title"] or "" for figure in window.figures())
    if best is None or best.status == "unstable":
        assert cards[:2] == ["–" if best is None else "Unstable", "–"]
        assert "Swinging wave" not in titles and "Amplification," not in titles
        return
    shown = float(cards[1].lstrip("≥ ").replace(",", ""))
    assert shown == pytest.approx(float(best.amplification), rel=0.006)
    assert quantity in page.locator(".card").nth(1).inner_text()
    if view["tab"] == "wave":
        assert f"λ = {cards[2]}" in window.figure("Swinging wave")["title"]
    if view["disk"] == "dimensionless":
        drawn = window.figure("1/Qs")["title"]
        assert f"r = {float(view['r']):.4g}," in drawn
        assert ("alfven" in drawn) == (not math.isclose(float(view.get("alfven") or 0), 0))
