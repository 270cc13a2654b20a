"""Simulates noisy crops and fits the networks that estimate noise, all from one seed. `make noise-weights` runs it.

The library computes the crops' statistics. They are kept under --cache, which must be emptied when those or the
simulation change.
"""

import argparse
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path

import curve
import cv2
import numpy as np
import spectrum
from damage import Example, examples
from network import Array, Schedule, encoded, fit

Records = dict[str, Array]

CROPS_IN_SHARD = 2000
CURVE_SHARDS = 27
SPECTRUM_SHARDS = 40
# The other networks' crops are stabilised by a draft of the first, so that they learn to allow for its errors.
DRAFT_SHARDS = 12
DRAFT = Schedule(hidden=(128, 64), epochs=40, decay=0.1, jitter=0.08)
CURVE = Schedule(hidden=(128, 64), epochs=30, decay=0.1, jitter=0.08)
SPECTRUM = Schedule(hidden=(192, 96), epochs=30, decay=0.1, jitter=0.07)
SPECTRUM_NETWORKS = 3


def joined(records: list[Records]) -> Records:
    return {name: np.concatenate([own[name] for own in records], dtype=np.float32) for name in records[0]}


def shard(cache: Path, record: Callable[[Example], Records | None], *seed: int) -> Records:
    path = cache / f"{'-'.join(map(str, seed))}.npz"
    if not path.exists():
        records = filter(None, map(record, examples(*seed)))
        unfinished = path.with_suffix(".part.npz")
        np.savez(unfinished, allow_pickle=False, **joined(list(islice(records, CROPS_IN_SHARD))))
        unfinished.replace(path)
        print(f"simulated {path}", flush=True)
    return dict(np.load(path))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("weights", type=Path, help="the file to write")
    parser.add_argument("--cache", type=Path, required=True)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    cache, seed = arguments.cache, arguments.seed
    cache.mkdir(parents=True, exist_ok=True)
    cv2.setNumThreads(1)

    shards = [shard(cache, curve.record, seed, 0, index) for index in range(CURVE_SHARDS)]
    draft = fit(curve.lesson(joined(shards[:DRAFT_SHARDS])), DRAFT, seed)
    first = fit(curve.lesson(joined(shards)), CURVE, seed)

    record = partial(spectrum.record, curve=draft)
    held_out = spectrum.Crops(shard(cache, record, seed, 2, 0))
    crops = spectrum.Crops(joined([shard(cache, record, seed, 1, index) for index in range(SPECTRUM_SHARDS)]))
    others = [fit(crops.lesson(), SPECTRUM, SPECTRUM_NETWORKS * seed + index) for index in range(SPECTRUM_NETWORKS)]
    print(f"a Wiener filter loses {held_out.lost_decibels(others):.3f} dB on crops that were not fitted on")
    arguments.weights.write_bytes(encoded([first, *others]))


if __name__ == "__main__":
    main()
