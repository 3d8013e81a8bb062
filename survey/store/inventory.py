"""Which tiles of a store can be trusted: its records, held against a listing of its files.

A scratch purge or a copy that was cut short leaves records whose data is gone, and Zarr reads a
missing file as NaN. No data is read here: `verify` does that.
"""

from dataclasses import dataclass, replace

from survey.store import shards
from survey.store.metadata import metadata_files
from survey.store.records import Failure, Record
from survey.store.store import Store


@dataclass(frozen=True)
class Inventory:
    done: dict[int, Record]  # every file that these tiles need is there
    failed: dict[int, Failure]
    recorded: set[int]  # these need no computing: a tile may only be waiting for a shared file
    lost: dict[int, list[str]]  # tiles with a record, and their variables that are missing or cut
    missing: list[str]  # files of metadata, coordinates and points


def take_inventory(store: Store) -> Inventory:
    manifest, points = store.manifest, store.manifest.points
    # Records first: during a run, a tile's files are there before its record is.
    records, failures = store.records(), store.failures()
    fixed = [*metadata_files(manifest), *(points.files if points else ())]
    sizes = {
        f"{folder}/{name}".lstrip("/"): size
        for folder in {key.rpartition("/")[0] for key in fixed}
        for name, size in store.files.sizes(folder).items()
    }
    missing = [key for key in fixed if not sizes.get(key)]
    lost: dict[int, list[str]] = {}
    for tile, record in records.items():
        for name, key in manifest.shard_keys(tile).items():
            # Only a shorter file is lost: two copies of a tile may have raced to write it.
            if sizes.get(key, 0) < record.sizes.get(name, 1) and not _is_whole(store, name, tile):
                lost.setdefault(tile, []).append(name)
                sizes.pop(key, None)
    recorded = set(records) - set(lost)
    done = {
        tile: record
        for tile, record in records.items()
        if tile in recorded and all(map(sizes.get, manifest.borrowed_keys(tile)))
    }
    failed = {tile: failure for tile, failure in failures.items() if tile not in records}
    for tile, failure in failed.items():
        keys = manifest.shard_keys(tile)
        is_whole = all(sizes.get(keys[name], 0) >= size for name, size in failure.sizes.items())
        if failure.counts and not (is_whole and all(map(sizes.get, manifest.borrowed_keys(tile)))):
            failed[tile] = replace(failure, counts={})
    return Inventory(done, failed, recorded, lost, missing)


def _is_whole(store: Store, name: str, tile: int) -> bool:
    """Whether a shard ends in its index, as one that was cut short does not."""
    layout = store.manifest.layout.on(store.manifest.arrays[name].dims)
    try:
        shards.read_index(store.files, store.manifest.shard_key(name, tile), layout)
    except (shards.Damaged, OSError):
        return False
    return True
