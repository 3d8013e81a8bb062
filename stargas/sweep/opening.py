"""Open the store of a survey, and tell which measure of amplification it holds."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from stargas.disks.parameters import MIDPLANE, RESOLVED, VERTICAL_RULES, attributes
from stargas.problems import as_input_error, refusal
from stargas.theory.measures import Measure, checked_measure
from survey.store.files import Location, files_at
from survey.store.store import find_store

if TYPE_CHECKING:
    import xarray as xr


def open_survey(location: Location) -> "xr.Dataset":
    """The store at a path or an fsspec URL, read lazily: a slice touches only its own chunks.

    Cells that are not done are NaN, with the status `pending` or `failed`. Parameters that the
    spec left out are scalar coordinates. The attributes `of` and `vertical` are always there.
    """
    from survey.store.reading import open_dataset  # a run or a status has no use for xarray

    with as_input_error():
        dataset = open_dataset(location)
    if not {"Q_eff", "status", "r"} <= set(dataset.variables):
        raise refusal(
            "other_model",
            "{location} is a survey of another model. Give a store that `stargas run` wrote.",
            location=location,
        )
    return dataset.assign_attrs(of=measure_of(dataset).value, vertical=rule_of(dataset))


def measure_of(survey: "xr.Dataset") -> Measure:
    """A survey that does not say was written when the stars' was the only measure."""
    if "of" in survey.attrs:
        return checked_measure(survey.attrs["of"])
    # Some operations of xarray drop a Dataset's attributes, and keep those of its variables.
    name = survey["amplification"].attrs.get("long_name") if "amplification" in survey else None
    named = (of for of in Measure if attributes("amplification", of)["long_name"] == name)
    return next(named, Measure.stars)


def rule_of(survey: "xr.Dataset") -> str:
    """A survey that does not say was written when the paper's was the only rule for thickness."""
    if survey.attrs.get("vertical") in VERTICAL_RULES:
        return survey.attrs["vertical"]
    # It has lost its attributes, or is from a list of disks. A user's own columns do not count.
    for name in ("vertical", "softening"):
        if name in survey.coords and survey[name].attrs.items() >= attributes(name).items():
            is_resolved = name == "softening" or (survey[name] == RESOLVED).any()
            return RESOLVED if is_resolved else MIDPLANE
    return MIDPLANE


def stored_rule(location: Location) -> str | None:
    """None where there is no store, or one of another model."""
    attrs = _stored_attributes(location)
    return None if attrs is None else attrs.get("vertical", MIDPLANE)


def stored_measure(location: Location) -> Measure | None:
    """None where there is no store, or one of another model."""
    attrs = _stored_attributes(location)
    return None if attrs is None else checked_measure(attrs.get("of", "stars"))


def _stored_attributes(location: Location) -> Mapping[str, Any] | None:
    store = find_store(files_at(location))
    if store is None or not {"spec", "package_version"} <= set(store.manifest.attrs):
        return None
    return store.manifest.attrs


def check_stores(of: Measure, vertical: str, out: Location, reuse: Location | None) -> None:
    """Refuse a store of another measure, or of the other rule for thickness."""
    for location, cure in ((out, "Write to another path"), (reuse, "Run without reusing it")):
        if location is None:
            continue
        for code, key, held, wanted in (
            ("other_measure", "of", stored_measure(location), of),
            ("other_rule", "vertical", stored_rule(location), vertical),
        ):
            if held not in (None, wanted):
                raise refusal(
                    code,
                    '{location} holds {key} = "{held}", and this spec has {key} = "{wanted}". '
                    "{cure}.",
                    location=location,
                    key=key,
                    held=held,
                    wanted=wanted,
                    cure=cure,
                )
