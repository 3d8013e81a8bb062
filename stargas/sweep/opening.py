"""Open the store of a survey, and tell which measure of amplification it holds."""

from typing import TYPE_CHECKING

from stargas.disks.parameters import attributes
from stargas.problems import as_input_error, refusal
from stargas.theory.measures import Measure, checked_measure
from survey.store.files import Location, files_at
from survey.store.store import find_store

if TYPE_CHECKING:
    import xarray as xr


def open_survey(location: Location) -> "xr.Dataset":
    """The store at a path or an fsspec URL, read lazily: a slice touches only its own chunks.

    Cells that are not done are NaN, with the status `pending` or `failed`. Of hs, hg and shear,
    those that the spec left out are scalar coordinates. `attrs["of"]` is the measure.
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
    return dataset.assign_attrs(of=measure_of(dataset).value)


def measure_of(survey: "xr.Dataset") -> Measure:
    """A survey that does not say was written when the stars' was the only measure."""
    if "of" in survey.attrs:
        return checked_measure(survey.attrs["of"])
    # Some operations of xarray drop a Dataset's attributes, and keep those of its variables.
    name = survey["amplification"].attrs.get("long_name") if "amplification" in survey else None
    named = (of for of in Measure if attributes("amplification", of)["long_name"] == name)
    return next(named, Measure.stars)


def stored_measure(location: Location) -> Measure | None:
    """None where there is no store, or one of another model."""
    store = find_store(files_at(location))
    if store is None or not {"spec", "package_version"} <= set(store.manifest.attrs):
        return None
    return checked_measure(store.manifest.attrs.get("of", "stars"))


def check_measure(wanted: Measure, out: Location, reuse: Location | None) -> None:
    for location, cure in ((out, "Write to another path"), (reuse, "Run without reusing it")):
        if location is not None and (held := stored_measure(location)) not in (None, wanted):
            raise refusal(
                "other_measure",
                '{location} holds of = "{held}", and this spec has of = "{wanted}". {cure}.',
                location=location,
                held=held,
                wanted=wanted,
                cure=cure,
            )
