import tomllib

import numpy as np
import pytest

from stargas import InputError
from stargas.sweep.spec import BUNDLED, load_spec
from tests.refusals import refused

DISK = {"r": 1.0, "Qs": 2.0, "Qg": 2.0}
TEXT = "# σ\n[axes]\nQs = [3, inf, 2]\nr = 1\ninv_Qg = { start = 0, stop = 1, num = 3 }\n"


def test_lists_single_values_and_ranges():
    octaves = {"start": 1, "stop": 8, "num": np.int64(4), "spacing": "log"}
    spec = load_spec({"axes": tomllib.loads(TEXT)["axes"] | {"wavelength": octaves}})
    assert list(spec.axes) == ["r", "Qs", "inv_Qg", "wavelength"]
    expected = [[1], [3, np.inf, 2], [0, 0.5, 1], [1, 2, 4, 8]]
    for values, wanted in zip(spec.axes.values(), expected, strict=True):
        np.testing.assert_allclose(values, wanted)
    assert spec.constants == {"shear": 1, "hs": 0, "hg": 0}


@pytest.mark.parametrize("source", ["paper", "demo", tomllib.loads(TEXT)])
def test_the_stored_text_gives_the_spec_again(source):
    spec = load_spec(source)
    again = load_spec(tomllib.loads(spec.text))
    np.testing.assert_equal(again.axes, spec.axes)
    assert (again.variables, again.tolerance) == (spec.variables, spec.tolerance)


def test_the_bundled_specs():
    assert [len(values) for values in load_spec("paper").axes.values()] == [3, 2, 2, 100, 100]
    assert len(load_spec(BUNDLED / "demo.toml").axes) == 7


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_spec_saved_by_another_editor_reads_the_same(tmp_path, encoding, newline):
    path = tmp_path / "spec.toml"
    path.write_text(TEXT, encoding=encoding, newline=newline)
    assert load_spec(path).text == load_spec(tomllib.loads(TEXT)).text


@pytest.mark.parametrize(
    ("waves", "variables"),
    [
        ({}, "amplification best_wavelength best_t_i t_peak pitch_angle gas_to_stars"),
        ({"wavelength": 2}, "amplification best_t_i t_peak pitch_angle gas_to_stars"),
        ({"t_i": -4}, "amplification t_peak"),
    ],
)
def test_default_variables(waves, variables):
    assert load_spec({"axes": DISK | waves}).variables == tuple(variables.split())


def span(start, stop, num, **more):
    return {"start": start, "stop": stop, "num": num} | more


def with_axes(axes):
    return load_spec({"axes": {k: v for k, v in (DISK | axes).items() if v is not None}})


@pytest.mark.parametrize(
    ("axes", "code", "arguments"),
    [
        ({"wavelenght": 2}, "unknown_name", {"close": ["wavelength"]}),
        ({"qs": 2}, "unknown_name", {"close": ["Qs"]}),
        ({"tolerance": 1e-4}, "misplaced_key", {"name": "tolerance"}),
        ({"inv_Qs": 0.5}, "parameter_twice", {"name": "Qs"}),
        ({"gas_share": 0.5}, "mixed_parameters", {}),
        ({"Qg": None}, "missing_parameter", {"name": "Qg"}),
        ({"r": None}, "missing_parameter", {"name": "r", "part": "axis"}),
        ({"r": [0.5, True]}, "not_numbers", {"name": "r"}),
        ({"r": span(1, 1, 5)}, "bad_range", {"start": 1, "stop": 1}),
        ({"hs": span(0, 1, 3, spacing="log")}, "log_range_through_zero", {"name": "hs"}),
    ],
)
def test_bad_axes(axes, code, arguments):
    with refused(code, **arguments):
        with_axes(axes)


@pytest.mark.parametrize(
    ("axes", "said"),
    [
        ({"hs": -0.1}, "hs = -0.1"),
        ({"Qs": [2, np.nan]}, "Qs = nan"),
        ({"r": 7}, "0.02 to 5"),
        ({"r": [1, 0.5, 1.0]}, "holds 1 twice"),
        ({"r": []}, "list of numbers"),
        ({"r": [[1, 2]]}, "list of numbers"),
        ({"r": "1"}, "must be a number"),
        ({"r": span(1, 2, 0)}, "num = 0"),
        ({"r": span(1, 2, 2.5)}, "integer"),
        ({"r": span(1, 2, 10**12)}, "100000"),
        ({"r": span(1, 2, 3, step=1)}, "Unknown key 'step'"),
        ({"r": {"start": 1, "stop": 2}}, "num is missing"),
        ({"Qs": span(1, np.inf, 3)}, "finite"),
        (dict.fromkeys(DISK, span(1, 2, 10**5)), r"limit is 1e\+13"),
    ],
)
def test_axes_that_the_theory_or_the_framework_refuses(axes, said):
    with pytest.raises(InputError, match=said):
        with_axes(axes)


@pytest.mark.parametrize(
    ("keys", "code", "arguments"),
    [
        ({"hs": 0.4}, "misplaced_key", {"name": "hs"}),
        ({"variables": []}, "no_variables", {}),
        ({"variables": ["pitch"]}, "unknown_name", {"close": ["pitch_angle"]}),
        ({"variables": ["best_t_i"], "axes": DISK | {"t_i": 0}}, "not_maximised", {"axis": "t_i"}),
    ],
)
def test_bad_keys(keys, code, arguments):
    with refused(code, **arguments):
        load_spec({"axes": DISK} | keys)


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"tolerence": 1e-4}, "Did you mean tolerance"),
        ({"tolerance": 0.5}, "tolerance = 0.5"),
        ({"variables": "amplification"}, "list"),
    ],
)
def test_keys_that_the_theory_or_the_framework_refuses(keys, said):
    with pytest.raises(InputError, match=said):
        load_spec({"axes": DISK} | keys)


@pytest.mark.parametrize(
    ("data", "code", "said"),
    [
        (b"[axes\n", "survey_refused", "line 1"),
        (b"\x89PNG", "survey_refused", "UTF-8"),
        (b"", "no_axes", "axes is missing"),
    ],
)
def test_bad_files(tmp_path, data, code, said):
    (tmp_path / "spec.toml").write_bytes(data)
    with refused(code) as caught:
        load_spec(tmp_path / "spec.toml")
    assert said in str(caught.value)
