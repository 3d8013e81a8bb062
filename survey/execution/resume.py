"""Make a store ready for a run, whatever the runs before left of it."""

import warnings
from collections.abc import Callable
from math import prod

from survey.model import Survey
from survey.store.files import Files
from survey.store.inventory import take_inventory
from survey.store.manifest import Manifest, plan
from survey.store.store import Store, find_store, refuse_os_errors, store_for_run
from survey.store.tile_buffer import checkpointed_tiles

_WORTH_A_WARNING = 4  # the factor between a store's tiles and those that `cost` now asks for


def plan_run(survey: Survey, files: Files) -> tuple[Store, Manifest]:
    """The store that a run would fill, and what the survey asks for. Writes nothing."""
    found = find_store(files)
    wanted = plan(survey, found.manifest if found else None)
    with refuse_os_errors("read", files):
        return with_best_tiles(store_for_run(files, wanted), wanted), wanted


def holds_work(store: Store) -> bool:
    return bool(store.records() or checkpointed_tiles(store))


def with_best_tiles(store: Store, wanted: Manifest) -> Store:
    """The store as the run will have it: cut anew if `cost` has changed and it holds no work."""
    if store.manifest.is_cut_like(wanted) or holds_work(store):
        return store
    return Store(store.files, wanted)


def warn_of_old_tiles(store: Store, wanted: Manifest) -> None:
    had, best = prod(store.manifest.layout.tile), prod(wanted.layout.tile)
    if max(had, best) >= _WORTH_A_WARNING * min(had, best):
        warnings.warn(
            f"{store.files.url} keeps its tiles of {had:,} cells, though the survey's cost now "
            f"asks for {best:,}. To change them, run into a new store and reuse this one.",
            RuntimeWarning,
            stacklevel=3,
        )


def prepare_store(store: Store, survey: Survey, notify: Callable[[str], None]) -> set[int]:
    """Create or repair the store, under its lock, and return the tiles that need no computing."""
    store.create()
    inventory, points = take_inventory(store), store.manifest.points
    for tile, names in inventory.lost.items():
        store.mark_pending(tile, damaged=names)
    for tile, failure in inventory.failed.items():
        if failure.sizes:  # the model may have been mended since, so its other cells go too
            store.mark_failed(tile, failure.error, failure.traceback)
    store.write_metadata(inventory.missing)
    if points and (blocks := set(inventory.missing) & set(points.files)):
        notify("copying the points into the store")
        points.write(store.files, survey.points, blocks)
    return inventory.recorded
