"""Columns that are read as they stand, with a warning."""

import pytest

from stargas.problems import Option
from tests.observe.rings import look, warnings_of
from tests.refusals import Like

GAS = {"Sigma_gas [Msun/pc2]": [10, 12]}


@pytest.mark.parametrize(
    ("more", "warnings"),
    [
        ({"Sigma_gas_flag": ["UL", ""]}, [Like("flags_not_used", other="Sigma_gas_flag")]),
        ({"Sigma_gas_uplim": [1, 0]}, [Like("flags_not_used", other="Sigma_gas_uplim")]),
        ({"f_Sigma_gas": [":", ""]}, [Like("flags_not_used", other="f_Sigma_gas")]),
        ({"e_Sigma_gas": [1, 9999]}, [Like("may_be_placeholder", values=9999, rows="row 2")]),
        ({"Sigma_gas_ivar": [1, 4]}, [Like("error_not_a_size", size="its inverse square root")]),
        ({"Sigma_gas_flag": [0, 0], "flag": [1, 0]}, []),
    ],
)
def test_what_qualifies_a_column_is_not_passed_over(more, warnings):
    assert warnings_of(look(GAS | more, "gas_density")) == warnings


def test_a_full_width_is_no_dispersion():
    table = {"FWHM [km/s]": [23.55]}
    warning = Like("may_be_full_width", Option("columns", {"gas_dispersion": "FWHM/2.355"}))
    assert warning in warnings_of(look(table, columns={"gas_dispersion": "FWHM"}))
    mended = look(table, columns={"gas_dispersion": "FWHM/2.355"})
    assert mended["gas_dispersion_kms"][0] == pytest.approx(10)
    assert not warnings_of(mended)


def test_a_projected_speed_is_not_circular():
    curve = {"R [kpc]": [1, 3, 5, 9], "Vsini [km/s]": [173.205] * 4}

    def ring(speed):
        return look(
            {"radius [kpc]": [4]}, "kappa", "shear", rotation=curve, columns={"curve_speed": speed}
        )

    warning = Like("may_be_projected", Option("columns", {"curve_speed": "Vsini/sin(60*deg)"}))
    assert warning in warnings_of(ring("Vsini"))
    assert ring("Vsini/sin(60*deg)")["speed_kms"][0] == pytest.approx(200, rel=1e-4)
