"""Swing amplification at each pixel of a galaxy's images. A pixel is a row of a table."""

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
from astropy.wcs import WCS

from stargas.disks.answers import Answers
from stargas.disks.disks import Disks
from stargas.disks.parameters import PARAMETERS
from stargas.disks.solve import CUBE_RESULTS, FEW_SOLVES, solve, solve_in_blocks
from stargas.observe.derivation import Derivation, derive
from stargas.observe.inputs import PICTURES, output_path, read_inputs, with_files_found
from stargas.observe.notes import Notes
from stargas.observe.orientation import STEEP, Orientation
from stargas.observe.pixels import BLANK, PixelAnswers, Pixels, pixels_of, warn_of_beams
from stargas.observe.quantities import CURVE_QUANTITIES, INPUTS, MAPPED_QUANTITIES
from stargas.observe.recipe import Recipe
from stargas.observe.results import (
    advise_on_thickness,
    check_measure,
    cube_of,
    record_method,
    say_how_good,
)
from stargas.observe.vertical import as_length, check_rule, with_softening_length
from stargas.problems import InputError, Option, refusal
from stargas.tables.images import Image, check_same_grid, read_image, write_images
from stargas.tables.names import check_known
from stargas.tables.writing import Target, replacing
from stargas.terminal import encodable
from stargas.theory.status import OUTCOMES, Status

DEFAULT_SOLVES = 20_000  # about a minute on one core
_SECONDS_A_SOLVE = 3e-3  # for an estimate in a message
RESOLVED_SOLVES = 2_500  # about five minutes on one core
_SECONDS_A_RESOLVED_SOLVE = 0.12


def analyse_map(
    recipe: Recipe,
    notes: Notes,
    *,
    maps: Mapping[str, Sequence[str]],
    orientation: Orientation,
    deprojected: bool,
    negative: str,
    solves: int | None,
) -> PixelAnswers:
    """The work of `stargas map`, whose own options these are."""
    recipe = with_files_found(recipe)
    _check_names(maps, recipe)
    check_rule(recipe, maps)
    if "softening" in maps:
        maps, recipe = as_length(maps), with_softening_length(recipe)
    images = {name: [read_image(file) for file in files] for name, files in maps.items()}
    every = [image for each in images.values() for image in each]
    inputs = [*(image.path for image in every), *recipe.rotation]
    out = output_path(recipe.out, [".fits"], recipe.overwrite, inputs)
    plot = output_path(recipe.plot, PICTURES, recipe.overwrite, inputs)
    check_same_grid(every)
    warn_of_beams(every, notes)
    _describe_orientation(orientation, every[0], notes)

    wcs, shape = every[0].wcs, every[0].pixels.shape
    pixels = pixels_of(images, orientation.radii(wcs, shape), recipe, negative, notes)
    del images, every  # `pixels` takes their place in memory
    tilt = {} if deprojected else {"inclination": f"{orientation.inclination!r} deg"}
    recipe = replace(
        recipe,
        columns={**recipe.columns, **pixels.headings},
        constants={**recipe.constants, **tilt},
        units={name: unit for name, unit in recipe.units.items() if name not in maps},
    )
    answers = _answer(pixels, shape, recipe, solves, notes)
    notes.tell(*(notes.account if recipe.verbose else ()))
    _write(answers, wcs, orientation, recipe, notes, out, plot)
    return answers


def _check_names(maps: Mapping[str, Sequence[str]], recipe: Recipe) -> None:
    check_known("map of the quantity", maps, MAPPED_QUANTITIES)
    recipe.refuse_constants_among(maps, "maps")
    if stray := [name for name in recipe.columns if name not in CURVE_QUANTITIES]:
        raise refusal(
            "column_of_a_map",
            "{columns} is for the rotation curve's file, and not for {stray}.",
            columns=Option("columns"),
            stray=stray[0],
        )
    if "radius" in recipe.quantities or "inclination" in recipe.units:
        raise refusal(
            "radius_of_a_pixel",
            "Each pixel's radius comes from its place and the disk's orientation.",
        )


def _describe_orientation(orientation: Orientation, image: Image, notes: Notes) -> None:
    center = orientation.center.to_string("hmsdms", precision=2)
    notes.record(
        f"Center {center} (ICRS), inclination {orientation.inclination:g}°, position angle "
        f"{orientation.position_angle:g}° east of north."
    )
    x, y = image.wcs.world_to_pixel(orientation.center)
    height, width = image.pixels.shape
    if not (-0.5 <= x <= width - 0.5 and -0.5 <= y <= height - 0.5):
        middle = image.wcs.pixel_to_world((width - 1) / 2, (height - 1) / 2).icrs
        middle = middle.to_string("hmsdms", precision=0)
        notes.warn(
            "center_outside",
            "The center, {center}, is outside the maps, whose middle is at {middle}. Check "
            "{other_center}.",
            center=center,
            middle=middle,
            other_center=Option("center"),
        )
    if orientation.inclination > STEEP:
        notes.warn(
            "steep",
            "At an inclination of {inclination:g}°, a pixel near the minor axis mixes radii that "
            "differ by many times the disk's height.",
            inclination=orientation.inclination,
        )


def _answer(
    pixels: Pixels, shape: tuple[int, ...], recipe: Recipe, solves: int | None, notes: Notes
) -> PixelAnswers:
    """The means in rings go through the stages of a table first, for the notes and for any fit."""
    tables, of = read_inputs(recipe, notes, pixels.ring_means()), recipe.measure
    named, rings = derive(tables, recipe, notes)
    check_measure(rings, of, named.main, notes)
    notes.tell()
    recipe = replace(recipe, constants={**recipe.constants, **_fitted(rings)})
    places = np.flatnonzero(pixels.is_seen(pixels.headings.keys() - {"radius"}))

    def disks_at(rows: np.ndarray) -> Disks:
        table = pixels.table(lambda image: image[places[rows]])
        return derive(replace(tables, main=table), recipe, Notes())[1].disks

    cube = cube_of(recipe, of)
    most = solves if solves is not None else math.inf if recipe.exact else DEFAULT_SOLVES
    answers = PixelAnswers.blank(
        shape, ["Q_eff", *CUBE_RESULTS, *rings.known_sizes], rings.known_dispersions
    )
    blocks: Iterable[tuple[np.ndarray, Answers]]
    if recipe.is_resolved:  # in one pass, since Q_eff is costly too
        _check_few_enough(places.size, RESOLVED_SOLVES if solves is None else solves)
        rows = np.arange(places.size)
        blocks = [(rows, solve(disks_at(rows), of, variables=CUBE_RESULTS, progress=notes.is_loud))]
    else:
        doubtful = FEW_SOLVES if solves is None else solves
        blocks = solve_in_blocks(disks_at, places.size, of, cube, notes.is_loud, most, doubtful)
    for rows, found in blocks:
        answers.store(places[rows], found)
        advise_on_thickness(found, notes)
    if answers.count(Status.invalid) + answers.count(BLANK) == answers.status.size:
        reasons = [kind.first for kind, _ in answers.commonest_reasons()]
        raise _no_answer(reasons[0] if reasons else "it is blank in a map")
    _warn_of_unsolved(answers, most, notes)
    say_how_good(cube, int(answers.from_cube.sum()), "pixels", notes)
    record_method(recipe, notes)
    return answers


def _check_few_enough(count: int, most: int) -> None:
    if count > most:
        raise refusal(
            "too_many_pixels",
            "A resolved map is solved pixel by pixel, and this has {count:,}, where {most:,} are "
            "allowed. Bin or crop the images; or to solve them all, in about {minutes:,} min of "
            "one core: {cure}.",
            count=count,
            most=most,
            minutes=math.ceil(count * _SECONDS_A_RESOLVED_SOLVE / 60),
            cure=Option("solves", count),
        )


def _fitted(rings: Derivation) -> dict[str, str]:
    """What is fitted across the rings, as constants for the pixels."""
    constants = {}
    for name, relation in rings.plan.steps.items():
        if relation and relation.spans_rows:
            if np.isnan(value := float(rings.values[name][0, 0])):
                raise _no_answer(relation.failure)
            constants[name] = f"{value!r} {INPUTS[name].unit}"
    return constants


def _no_answer(reason: Any) -> InputError:
    return refusal(
        "no_pixel_answered",
        "No pixel has an answer, mostly because {reason}. Check the center, the distance, the "
        "rotation curve and the units.",
        reason=reason,
    )


def _warn_of_unsolved(answers: PixelAnswers, most: float, notes: Notes) -> None:
    fate = "They have a Q_eff, the status outside, and no amplification."
    if needed := int(answers.is_waiting.sum()):
        seconds = needed * _SECONDS_A_SOLVE
        notes.warn(
            "not_solved",
            "{needed:,} stable pixels are not in the lookup cube, the precomputed grid of disks, "
            "and need more direct solves than the {most:,} allowed. To solve them, in about "
            "{seconds:,.0f} s of one core: {cure}. {fate}",
            needed=needed,
            most=most,
            seconds=seconds,
            cure=Option("solves", needed),
            fate=fate,
        )
    if count := answers.count(Status.outside) - needed:
        notes.warn(
            "unresolved",
            "{count:,} pixels need more time steps than the solver allows. {fate}",
            count=count,
            fate=fate,
        )
    if count := int(answers.is_doubtful.sum()):
        notes.warn(
            "doubtful_status",
            "In {count:,} pixels the cube cannot tell ok from at_edge. They are marked at_edge, "
            "and their wavelength may be that of another peak. To solve them: {cure}.",
            count=count,
            cure=Option("solves", max(count, needed)),
        )


def _write(
    answers: PixelAnswers,
    wcs: WCS,
    orientation: Orientation,
    recipe: Recipe,
    notes: Notes,
    out: Target | None,
    plot: Target | None,
) -> None:
    """Neither file appears until both are whole."""
    with ExitStack() as drafts:
        if out:
            ascii_stream = io.TextIOWrapper(io.BytesIO(), "ascii")
            lines = (*notes.urgent(), *notes.account)
            comments = [encodable(line, ascii_stream) for line in lines]
            images = _images(answers, recipe)
            write_images(drafts.enter_context(replacing(out)), wcs, images, comments)
        if plot:
            from stargas.plots.sky_maps import draw_sky_maps

            figure = draw_sky_maps(answers, wcs, orientation, recipe.measure, recipe.vertical)
            figure.savefig(drafts.enter_context(replacing(plot)))


def _images(answers: PixelAnswers, recipe: Recipe) -> dict[str, tuple[np.ndarray, dict]]:
    of = recipe.measure
    measure = {"OF": (of.value, f"amplification is that of {of.quantity}")}
    measure["VERTICAL"] = (recipe.vertical, PARAMETERS["vertical"].meaning)
    images = {
        name.removesuffix("_kpc").upper(): (image, measure | {"BUNIT": PARAMETERS[name].unit})
        for name, image in answers.images.items()
    }
    meanings = {f"STATUS{status.value}": status.name for status in OUTCOMES}
    return images | {"STATUS": (answers.status, measure | meanings | {"BLANK": BLANK})}
