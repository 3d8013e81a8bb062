import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ive

from stargas import Disk, stability_boundary
from stargas.theory.stability import effective_Q, from_boundary_axes
from tests.oracles import disk_of, reference

U = np.geomspace(0.02, 40, 20_000)
quick = settings(derandomize=True, deadline=None, max_examples=150)
shapes = {"r": st.floats(0.05, 5), "hs": st.floats(0, 5), "hg": st.floats(0, 5)}


def papers_criterion(Qs, Qg, r, hs, hg):
    stars = 2 / Qs * np.pi / (3.36 * U * (1 + U * hs)) * (1 - ive(0, U**2))
    return stars + 2 / Qg * r * U / ((1 + U**2 * r**2) * (1 + hg * U * r))


def test_reference_values():
    rows = reference("peaks")
    assert [disk_of(row).Q_eff for row in rows] == pytest.approx(rows["Q_eff"], abs=1e-5)


@quick
@given(Qs=st.floats(0.2, 20), Qg=st.floats(0.2, 20), **shapes)
def test_Q_eff_is_the_inverse_of_the_criterions_maximum(**parameters):
    disk, F = Disk(**parameters), papers_criterion(**parameters)
    assert disk.Q_eff * F.max() == pytest.approx(1, abs=1e-6)
    assert np.interp(1 / disk.critical_wavelength, U, F) == pytest.approx(F.max(), rel=1e-6)


@pytest.mark.parametrize("r", np.linspace(0.15, 0.3, 16))
def test_the_higher_of_two_merging_maxima_is_found(r):
    for Qg in np.linspace(1.5, 2.1, 25):
        F = papers_criterion(2, Qg, r, 0, 0)
        assert Disk(Qs=2, Qg=Qg, r=r).Q_eff * F.max() == pytest.approx(1, abs=3e-6)


def test_toomres_limits():
    gas, stars = Disk(Qs=np.inf, Qg=1, r=0.3), Disk(Qs=1, Qg=np.inf, r=1)
    assert (gas.Q_eff, gas.critical_wavelength) == pytest.approx((1, 0.3), abs=1e-5)
    assert stars.Q_eff == pytest.approx(3.36 / 3.35828, abs=1e-5)
    assert Disk(Qs=np.inf, Qg=np.inf, r=1).Q_eff == np.inf
    assert Disk(Qs=np.inf, Qg=1.001, r=1).is_stable
    assert not Disk(Qs=np.inf, Qg=0.999, r=1).is_stable


def test_two_fluids_of_one_sound_speed_are_one_fluid():
    assert 1 / Disk(Qs=2, Qg=3, r=1).Q_eff_two_fluid == pytest.approx(np.pi / 3.36 / 2 + 1 / 3)


@pytest.mark.parametrize("two_fluid", [False, True])
def test_the_boundary_is_marginal_from_axis_to_axis(two_fluid):
    shape = {"r": 0.2, "hs": 0.4, "hg": 0.87}
    curve = stability_boundary(**shape, two_fluid=two_fluid, points=21)
    assert curve.inv_Qg[0] == curve.inv_Qs[-1] == 0
    for n in range(1, 20):
        disk = Disk(Qs=1 / curve.inv_Qs[n], Qg=1 / curve.inv_Qg[n], **shape)
        assert (disk.Q_eff_two_fluid if two_fluid else disk.Q_eff) == pytest.approx(1)
        if not two_fluid:
            assert disk.critical_wavelength == pytest.approx(
                float(curve.critical_wavelength[n]), 1e-4
            )


@quick
@given(inv_Q_eff=st.floats(0.01, 1), gas_share=st.floats(0, 1), **shapes)
def test_boundary_axes_give_their_Q_eff(inv_Q_eff, gas_share, **shape):
    inv_Qs, inv_Qg = from_boundary_axes(inv_Q_eff=inv_Q_eff, gas_share=gas_share, **shape)
    assert effective_Q(inv_Qs=inv_Qs, inv_Qg=inv_Qg, **shape) == pytest.approx(1 / inv_Q_eff)
    stars = 1 / effective_Q(inv_Qs=inv_Qs, inv_Qg=0, **shape)
    gas = 1 / effective_Q(inv_Qs=0, inv_Qg=inv_Qg, **shape)
    assert gas / (stars + gas) == pytest.approx(gas_share, abs=1e-6)
