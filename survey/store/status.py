"""How far a store has come, from its records and a listing of its files."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from math import prod

from survey.store.files import Location
from survey.store.inventory import take_inventory
from survey.store.lock import is_locked
from survey.store.records import Failure, Record
from survey.store.store import Store, open_store, refuse_os_errors


@dataclass(frozen=True, kw_only=True)
class Summary:
    store: str
    running: bool
    tiles: dict[str, int]  # total, done, pending, failed
    cells: dict[str, int]  # total, done, and one count for each status
    core_seconds: float
    cells_per_second: float | None  # of the latest run
    seconds_left: float | None  # at that rate
    failures: dict[int, Failure]
    lost: list[str] = field(default_factory=list)  # files that the next run writes again

    @property
    def complete(self) -> bool:
        return self.tiles["done"] == self.tiles["total"] and not self.lost


def status(location: Location) -> Summary:
    """Count what is done, pending and failed in a store. It is safe while a run is writing.

    Parameters
    ----------
    location : str or path
        The store that a run wrote, as a path or an fsspec URL.

    Returns
    -------
    Summary
        Whether it is `.complete` and `.running`; counts of `.cells`, and of the `.tiles` that group
        them; the `.failures` by tile; any `.lost` files; and `.core_seconds`, `.cells_per_second`
        and `.seconds_left`.

    Examples
    --------
    With the store from the example of `run`:

    >>> import survey
    >>> summary = survey.status("squares.zarr")
    >>> summary.complete, summary.cells["done"]
    (True, 3)
    """
    store = open_store(location)
    with refuse_os_errors("read", store.files):
        return summarize(store)


def summarize(store: Store) -> Summary:
    layout, inventory = store.manifest.layout, take_inventory(store)
    records, failures = inventory.done, inventory.failed
    lost = [store.manifest.shard_key(n, t) for t, names in inventory.lost.items() for n in names]
    counts = Counter(dict.fromkeys(store.manifest.flags, 0))
    for record in records.values():
        counts.update(record.counts)
    for tile, failure in failures.items():
        counts.update(failure.counts or {"failed": store.cells(tile)})
    total, done = prod(layout.shape), counts.total() - counts["failed"]
    counts["pending"] = total - done - counts["failed"]
    rate = _rate(records.values())
    return Summary(
        store=store.files.url,
        running=is_locked(store.files),
        tiles={
            "total": layout.tiles,
            "done": len(records),
            "pending": layout.tiles - len(records) - len(failures),
            "failed": len(failures),
        },
        cells={"total": total, "done": done, **counts},
        core_seconds=sum(record.seconds for record in records.values()),
        cells_per_second=rate,
        seconds_left=(total - done) / rate if rate else None,
        failures=failures,
        # A store with no result may still be in the making.
        lost=lost + inventory.missing if lost or inventory.recorded else [],
    )


def _rate(records: Collection[Record]) -> float | None:
    if not records:
        return None
    last = max(records, key=lambda record: record.finished)
    latest = [record for record in records if record.run == last.run]
    elapsed = last.finished - min(record.finished - record.seconds for record in latest)
    return sum(sum(record.counts.values()) for record in latest) / max(elapsed, 1e-6)
