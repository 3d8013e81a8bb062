from dataclasses import replace

import numpy as np
import pytest

from stargas import (
    Disk,
    Gas,
    MultiDisk,
    Stars,
    amplification,
    max_amplification,
    response,
    wake,
)
from stargas.problems import Option
from tests.oracles import boltzmann_response, plain_amplification, reference
from tests.refusals import refused

WHOLE = Disk(Qs=1.4, Qg=1.6, r=0.6, hs=0.3, hg=0.7, shear=0.9)
THREE = MultiDisk(
    components={
        "thin": Stars(Q=2.0, h=0.3),
        "HI": Gas(Q=2.2, dispersion=0.4, h=0.8),
        "thick": Stars(Q=5.0, dispersion=1.6, h=0.6),
    },
    shear=1.1,
)
TIMES = np.linspace(-3, 9, 25)


def halved(*names):
    parts = dict(WHOLE.components)
    for name in names:
        parts[name] = parts[f"more {name}"] = replace(parts[name], Q=2 * parts[name].Q)
    return MultiDisk(components=parts, shear=WHOLE.shear)


@pytest.mark.parametrize("names", [(), ("stars",), ("gas",), ("gas", "stars")])
def test_splitting_a_component_changes_nothing(names):
    split = halved(*names)
    assert split.Q_eff == pytest.approx(WHOLE.Q_eff, rel=1e-9)
    for compute, rtol in [
        (lambda disk: response(disk, wavelength=2, t_i=-4, t=TIMES, potentials=True), 1e-8),
        (lambda disk: wake(disk, box=3, resolution=40, cloud_size=0.1), 1e-8),
        (max_amplification, 1e-4),
    ]:
        whole, parts = compute(WHOLE), compute(split)
        for name in whole:
            np.testing.assert_allclose(parts[name], whole[name], rtol=rtol, atol=1e-10)


def test_the_kernel_free_integration_reproduces_a_reference_trace():
    rows = reference("traces")[:15]
    stars, _ = boltzmann_response(Disk(Qs=1.43, Qg=5, r=1), 2, rows["t_i"][0], rows["t"])
    np.testing.assert_allclose(stars, rows["stars"], atol=1e-5 * abs(stars).max())


def test_three_components_match_the_kernel_free_integration():
    found = response(THREE, wavelength=3, t_i=-4, t=TIMES)
    for name, expected in zip(
        THREE.components, boltzmann_response(THREE, 3, -4, TIMES), strict=True
    ):
        trace = found.components.sel(component=name)
        np.testing.assert_allclose(trace, expected, atol=1e-4 * abs(expected).max())
    np.testing.assert_allclose(
        found.stars, found.components.sel(component=["thin", "thick"]).sum("component")
    )


def test_four_components_match_the_plain_solver():
    disk = replace(THREE, components={"H2": Gas(Q=6, dispersion=0.25, h=0.4), **THREE.components})
    best = max_amplification(disk)
    expected = plain_amplification(disk, float(best.best_wavelength), 20)
    assert float(best.amplification) == pytest.approx(expected, rel=1e-3)
    assert amplification(disk, np.geomspace(0.3, 9, 40)).amplification.max() < 1.0002 * expected


def test_the_unit_of_dispersion_only_rescales_lengths():
    parts = {name: replace(c, dispersion=c.dispersion / 2) for name, c in THREE.components.items()}
    usual, rescaled = max_amplification(THREE), max_amplification(replace(THREE, components=parts))
    assert float(rescaled.amplification) == pytest.approx(float(usual.amplification), rel=1e-3)
    assert float(rescaled.best_wavelength / usual.best_wavelength) == pytest.approx(0.5, rel=0.02)


def test_two_fluid_stars_are_a_gas_of_the_same_mass():
    stars, gas = WHOLE.components.values()
    fluids = {"stars": Gas(Q=stars.Q * 3.36 / np.pi, h=stars.h), "gas": gas}
    wave = {"wavelength": 2, "t_i": -4, "t": TIMES}
    expected = response(MultiDisk(components=fluids, shear=WHOLE.shear), **wave).components
    found = response(WHOLE, two_fluid=True, **wave)
    np.testing.assert_allclose([found.stars, found.gas], expected, rtol=1e-9)


def test_amplification_needs_stars():
    with refused("nothing_to_measure", Option("of", "total"), of="stars"):
        max_amplification(MultiDisk(components={"HI": Gas(Q=2)}))
    alone = max_amplification(MultiDisk(components={"disk": Stars(Q=1.2)}))
    assert float(alone.amplification) == pytest.approx(37.805, rel=1e-3)
