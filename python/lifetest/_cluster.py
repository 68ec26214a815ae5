"""Spreads the shards of a study over a Dask cluster."""

from __future__ import annotations

from typing import Any

from . import _native

# More shards than any study has batches, so that the last one is empty.
_BEYOND_ANY_STUDY = 10**15


def _run_shard(document: str, index: int, count: int) -> bytes:
    return _native.Model.from_text(document).shard(index, count)


def run(model: _native.Model, client: Any, shards: int | None) -> _native.Run:
    """A shard depends on its arguments alone, so Dask can run it again wherever a worker is lost."""
    count = max(32, 8 * len(client.nthreads())) if shards is None else shards
    if count < 1:
        raise ValueError("`shards` must be at least 1")
    # An empty shard checks the study here, before any worker starts.
    model.shard(_BEYOND_ANY_STUDY, _BEYOND_ANY_STUDY)
    document = model.json()
    futures = [client.submit(_run_shard, document, index, count, pure=False) for index in range(1, count + 1)]
    try:
        return _native.merge(client.gather(futures))
    finally:
        client.cancel(futures)
