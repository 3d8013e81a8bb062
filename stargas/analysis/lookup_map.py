"""Swing amplification at each pixel of a galaxy's images. A pixel is a row of a table."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from stargas.analysis.galaxy_map import GalaxyMap, MapAnalysis, MapOutputs
from stargas.disks.answers import Answers
from stargas.disks.solve import CUBE_RESULTS, FEW_SOLVES, solve, solve_in_blocks
from stargas.observe.derivation import Derivation, derive
from stargas.observe.draws import percentile_columns, pixel_percentiles, record_draws
from stargas.observe.images.intensities import Converter
from stargas.observe.images.map_recipe import DRAWS_OF_A_PIXEL, MapRecipe
from stargas.observe.images.orientation import STEEP, Orientation, parse_orientation
from stargas.observe.images.pixels import PixelAnswers, in_pixels
from stargas.observe.images.preparing import prepare, read_images
from stargas.observe.images.rings import (
    ONE_RING,
    distance_and_redshift,
    fit_rings,
    no_answer,
    ring_table,
)
from stargas.observe.inputs import (
    PICTURES,
    contents_of,
    digest_of_image,
    output_path,
    read_inputs,
    with_files_found,
)
from stargas.observe.notes import Notes
from stargas.observe.quantities import CURVE_QUANTITIES, MAPPED_QUANTITIES
from stargas.observe.recipe import Recipe
from stargas.observe.results import advise_on_thickness, cube_of, record_method, say_how_good
from stargas.observe.saved_recipes import as_toml, takes_options, warn_of_changed_inputs
from stargas.observe.stand_ins import ANCHORS
from stargas.observe.vertical import as_length, check_rule, with_softening_length
from stargas.problems import Option, in_python, refusal
from stargas.progress import counting
from stargas.tables.formats import WRITERS
from stargas.tables.images import Image
from stargas.tables.names import check_known
from stargas.theory.status import BLANK, SOLVED, Status

DEFAULT_SOLVES = 20_000  # about a minute on one core
_SECONDS_A_SOLVE = 3e-3  # for an estimate in a message
RESOLVED_SOLVES = 2_500  # about five minutes on one core
_SECONDS_A_RESOLVED_SOLVE = 0.12
_DRAWS_IN_A_BLOCK = 2**18  # bounds the working memory

DeriveAt = Callable[[np.ndarray], Derivation]  # of the pixels at these flat positions


@takes_options(MapRecipe)
def lookup_map(recipe: MapRecipe) -> GalaxyMap:
    """The swing amplification at each pixel of a galaxy's FITS images, with its errors.

    It needs `maps`, `center`, `inclination` and `position_angle`. Densities are as seen on the sky.
    Line and near-infrared intensities become densities by `factors`. Images on different grids are
    brought to one beam and one grid. The quantities and closures are those of `lookup_table`.

    Parameters
    ----------
    OPTIONS

    Returns
    -------
    GalaxyMap
        `pixels` is a Dataset on (y, x), with `Q_eff`, `amplification`, `wavelength_kpc`, `arms`,
        `pitch_angle`, `radius_kpc`, `kappa_kms_kpc`, `Qs`, `Qg`, `status` and any percentiles. Its
        attributes hold the `warnings`, `comments`, `recipe` and what was fitted. `rings` is a table
        of averages that `lookup_table` reads, and `wcs` places the pixels on the sky.

    Examples
    --------
    >>> import numpy as np
    >>> import stargas
    >>> from astropy.io import fits
    >>> sky = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CDELT1": -0.01, "CDELT2": 0.01}
    >>> gas = fits.PrimaryHDU(np.full((3, 3), 10.0), fits.Header(sky | {"BUNIT": "Msun/pc2"}))
    >>> known = {"kappa": "30 km/s/kpc", "gas_dispersion": "9 km/s"}
    >>> galaxy = stargas.lookup_map(
    ...     {"gas_density": gas}, center="0 0", inclination=0, position_angle=0, constants=known,
    ...     assume="no-stars,razor-thin,flat-curve", of="gas", quiet=True,
    ... )
    >>> print(f"{galaxy.pixels.Q_eff.values[0, 0]:.2f}")
    2.00
    """
    return analyse_map(recipe, Notes(in_python, is_loud=not recipe.quiet)).result()


def analyse_map(given: MapRecipe, notes: Notes) -> MapAnalysis:
    given = with_files_found(given)
    orientation, recipe = _checked(given)
    images = read_images(recipe, notes)
    paths = [image.path for each in images.by_option.values() for image in each]
    outputs = MapOutputs(
        *(
            output_path(path, suffixes, recipe.overwrite, [*paths, *recipe.rotation])
            for path, suffixes in (
                (recipe.out, [".fits"]),
                (recipe.rings, list(WRITERS)),
                (recipe.plot, PICTURES),
            )
        )
    )
    table_recipe = _for_rows(recipe, orientation)
    tables = read_inputs(table_recipe, notes, ONE_RING)
    contents = {"rotation": contents_of(tables)["rotation"]} | {
        option: [(image.name, digest_of_image(image)) for image in each]
        for option, each in images.by_option.items()
    }
    warn_of_changed_inputs(given, contents, notes)
    converter = Converter(*distance_and_redshift(tables, table_recipe), notes)
    frame, pixels = prepare(images, recipe, converter, notes)
    del images  # `pixels` takes their place in memory
    _describe_orientation(orientation, frame.grid, notes)
    pixels.place(orientation.radii(frame.grid.wcs, frame.grid.pixels.shape))

    table_recipe = replace(table_recipe, columns={**table_recipe.columns, **pixels.headings})
    rings, fitted = fit_rings(pixels, tables, table_recipe, notes)
    averages = ring_table(pixels, frame, tables, table_recipe, fitted)
    pixels.settle_negative(recipe.negative, notes)
    notes.tell()

    def derive_at(places: np.ndarray) -> Derivation:
        table = pixels.table(lambda image: image[places])
        return derive(replace(tables, main=table), table_recipe, Notes(), fitted=fitted)[1]

    answers = PixelAnswers.blank(frame.grid.pixels.shape, rings)
    _answer(answers, np.flatnonzero(pixels.is_seen(pixels.headings)), derive_at, recipe, notes)
    if recipe.draws and rings.errors:
        _add_percentiles(answers, derive_at, recipe, table_recipe, notes)
    notes.tell(*(notes.account if recipe.verbose else ()))
    text = as_toml(given, contents, recipe.out)
    analysis = MapAnalysis(
        answers, averages, frame.grid.wcs, frame.beam, fitted, recipe, notes, text
    )
    analysis.save(orientation, outputs)
    return analysis


def _checked(recipe: MapRecipe) -> tuple[Orientation, MapRecipe]:
    if not recipe.maps:
        raise refusal(
            "no_image", "There is no image. Give {maps}.", maps=Option("maps", {"QUANTITY": "FILE"})
        )
    _check_names(recipe)
    check_rule(recipe, recipe.maps)
    if "softening" in recipe.maps:
        recipe = replace(with_softening_length(recipe), maps=as_length(recipe.maps))
    if recipe.draws is None:
        recipe = replace(
            recipe, draws=DRAWS_OF_A_PIXEL if recipe.errors or recipe.error_maps else 0
        )
    tilt = recipe.constants.get("inclination")
    return parse_orientation(recipe.center, tilt, recipe.position_angle), recipe


def _for_rows(recipe: MapRecipe, orientation: Orientation) -> Recipe:
    """The same analysis for a table of pixels, whose images are converted already."""
    shared = (name for name in Recipe.options() if name not in (*recipe.left_out, "solves"))
    options = {name: getattr(recipe, name) for name in shared}
    options["units"] = {name: x for name, x in recipe.units.items() if name not in recipe.maps}
    options["constants"] = {**recipe.constants, "inclination": f"{orientation.inclination!r} deg"}
    if recipe.deprojected:
        del options["constants"]["inclination"]
    return Recipe(**options, join=[])


def _check_names(recipe: MapRecipe) -> None:
    check_known("map of the quantity", recipe.maps, MAPPED_QUANTITIES)
    recipe.refuse_constants_among(recipe.maps, "maps")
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


def _most_solves(recipe: MapRecipe) -> float:
    return (
        recipe.solves if recipe.solves is not None else math.inf if recipe.exact else DEFAULT_SOLVES
    )


def _answer(
    answers: PixelAnswers, places: np.ndarray, derive_at: DeriveAt, recipe: MapRecipe, notes: Notes
) -> None:
    of, most = recipe.measure, _most_solves(recipe)
    cube = cube_of(recipe, of)
    blocks: Iterable[tuple[np.ndarray, Answers]]
    if recipe.is_resolved:  # in one pass, since Q_eff is costly too
        each = 1 + ANCHORS if recipe.draws else 1
        _check_few_enough(places.size * each, RESOLVED_SOLVES if recipe.solves is None else most)
        found = solve(derive_at(places).disks, of, variables=CUBE_RESULTS, progress=notes.is_loud)
        blocks = [(np.arange(places.size), found)]
    else:
        doubtful = FEW_SOLVES if recipe.solves is None else most
        blocks = solve_in_blocks(
            lambda rows: derive_at(places[rows]).disks,
            places.size,
            of,
            cube,
            notes.is_loud,
            most,
            doubtful,
        )
    for rows, found in blocks:
        answers.store(places[rows], found)
        advise_on_thickness(found, notes)
    if answers.count(Status.invalid) + answers.count(BLANK) == answers.status.size:
        reasons = [kind.first for kind, _ in answers.commonest_reasons()]
        raise no_answer(reasons[0] if reasons else "it is blank in a map")
    _warn_of_unsolved(answers, most, notes)
    say_how_good(cube, int(answers.from_cube.sum()), "pixels", notes)
    record_method(recipe, notes)


def _add_percentiles(
    answers: PixelAnswers, derive_at: DeriveAt, recipe: MapRecipe, for_rows: Recipe, notes: Notes
) -> None:
    """From the cube. Pixels whose draws it lacks are then solved: all of them, or none."""
    cube, places = cube_of(recipe, recipe.measure), np.flatnonzero(np.isin(answers.status, SOLVED))
    record_draws(recipe, notes)
    if not recipe.is_resolved:
        needed, size = np.zeros(places.size, int), max(_DRAWS_IN_A_BLOCK // recipe.draws, 1)
        with counting(places.size, "pixels drawn", notes.is_loud) as advance:
            for start in range(0, places.size, size):
                block = places[start : start + size]
                columns, needed[start : start + size] = pixel_percentiles(
                    derive_at(block), np.arange(block.size), for_rows, cube
                )
                answers.store_percentiles(block, columns)
                advance(block.size)
        places = places[needed > 0]
        if needed.sum() > _most_solves(recipe):
            notes.warn(
                "draws_not_solved",
                "{count} have draws outside the lookup cube, and get percentiles of Q_eff only. To "
                "solve them, in about {seconds:,.0f} s of one core: {cure}.",
                count=in_pixels(places.size),
                seconds=needed.sum() * _SECONDS_A_SOLVE,
                cure=Option("solves", int(needed.sum())),
            )
            return
    if places.size:
        derivation, rows = derive_at(places), np.arange(places.size)
        columns, caveats = percentile_columns(
            derivation, derivation.disks, rows, for_rows, cube, notes
        )
        answers.store_percentiles(places, columns)
        for kind in caveats.kinds():
            count = in_pixels(int(kind.rows.sum()))
            notes.notice(
                kind.first.code,
                "In {count}, as in one of them: {caveat}.",
                count=count,
                caveat=kind.first,
            )


def _check_few_enough(count: int, most: float) -> None:
    if count > most:
        raise refusal(
            "too_many_pixels",
            "A resolved map is solved pixel by pixel. This takes {count:,} solves, and {most:,} "
            "are "
            "allowed. Bin or crop the images; or to solve them all, in about {minutes:,} min of "
            "one core: {cure}.",
            count=count,
            most=most,
            minutes=math.ceil(count * _SECONDS_A_RESOLVED_SOLVE / 60),
            cure=Option("solves", count),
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
