"""The real records that the detector learns from, and excerpts of them."""

from dataclasses import dataclass, field

import numpy as np
from augment import log_uniform, stretch
from common import GRID_HZ, Array, Row

LENGTH = 12 * GRID_HZ
UNKNOWN = -1
# A beat shows in a lead if it correlates this well with that lead's median beat.
MIN_VISIBLE_CORRELATION = 0.6
# Nothing is known this many samples around a marked beat that does not show.
HIDDEN_REACH = 25


@dataclass
class Record:
    signal: Array
    beats: Array
    ventricular: Array
    """1, 0 or UNKNOWN for each beat."""
    rare: Array
    heights: Array
    """Each lead's usual peak-to-peak QRS."""
    offsets: Array
    """How far each lead's own peak lies from the marks."""
    known: Array
    """For each lead and sample, whether the marks can be trusted."""
    is_holter: bool
    """Whether it has two leads and typed beats throughout."""
    is_clean: bool
    """Whether its own noise is small beside what training adds."""
    may_be_paced: bool


@dataclass
class Scene:
    """A window of a heart's signal, before noise and pacer pulses are laid over it."""

    signal: Array
    beats: Array
    ventricular: Array
    known: Array
    heights: Array
    pulses: list[tuple[float, int]] = field(default_factory=list)
    """The position of each pacer pulse, and its site: 0 for the atrium, 1 for the ventricle."""
    tallest_p_wave: float = 0.0
    is_clean: bool = True
    may_be_paced: bool = False


def around_beats(signal: Array, beats: Array, reach: int) -> Array:
    return signal.take(np.rint(beats).astype(int)[:, None] + np.arange(-reach, reach + 1), 1, mode="clip")


def ventricular_label(types: list[str]) -> int:
    if types == ["pvc"]:
        return 1
    return UNKNOWN if "pvc" in types or types in (["ventricular-fusion"], ["other"]) else 0


def typed_record(row: Row) -> Record:
    """A record of the table `signals`."""
    signal = row["data"]
    beats = np.array(row["beats"])
    if row["set"] == "ludb":
        signal = np.roll(signal, -1, 0)
    ventricular = np.array([ventricular_label(types) for types in row["types"]])
    around = around_beats(signal, beats, 10)
    if row["set"] in ("svdb", "qtdb"):
        # These mark beats near the QRS, not at its peak as MIT-BIH does.
        for kind in np.unique(ventricular):
            mean = np.median(around[0, ventricular == kind], 0)
            beats[ventricular == kind] += np.abs(mean - mean[0]).argmax() - 10
    rare = beats[[types[0] not in ("normal", "lbbb", "rbbb", "paced") for types in row["types"]]]
    at = np.arange(signal.shape[1])
    known = np.broadcast_to((at > beats[0] - 40) & (at < beats[-1] + 40), signal.shape)
    heights = np.median(np.ptp(around, axis=2), 1)
    is_paced = any("paced" in types for types in row["types"])
    return Record(
        signal, beats, ventricular, rare, heights, np.zeros(len(signal)), known, row["set"] != "ludb", True, is_paced
    )


def untyped_record(row: Row) -> Record | None:
    """A record of the table `hearts`, less the leads that do not show its beats. None if no lead is left."""
    beats = np.array(row["beats"])
    around = around_beats(row["data"], beats, 14)
    around = around - around.mean(2, keepdims=True)
    median = np.median(around, 1, keepdims=True)
    norms = np.linalg.norm(around, axis=2) * np.linalg.norm(median, axis=2) + 1e-9
    heights = np.median(np.ptp(around, axis=2), 1)
    is_strip = row["set"] == "twelve-lead"
    # A beat of another shape counts as visible too, if the model is sure that it is ventricular.
    probabilities = np.array(row["ventricular"])
    visible = ((around * median).sum(2) / norms > MIN_VISIBLE_CORRELATION) | (probabilities > 0.9)
    leads = np.flatnonzero((visible.mean(1) > (0.8 if is_strip else 0.3)) & (heights > 0.05))
    if len(leads) == 0:
        return None
    known = np.zeros(row["data"].shape, bool)
    for start, end in row["known"]:
        known[:, max(0, int(start)) : int(end)] = True
    for lead, beat in zip(*np.nonzero(~visible), strict=True):
        known[lead, max(0, int(beats[beat]) - HIDDEN_REACH) : int(beats[beat]) + HIDDEN_REACH] = False
    ventricular = np.where(is_strip & (probabilities < 0.03), 0, UNKNOWN)
    peaks = median[:, 0, 4:-4]
    offsets = np.abs(peaks - np.median(median[:, 0], 1, keepdims=True)).argmax(1) - 10
    signal = row["data"][leads]
    return Record(
        signal,
        beats,
        ventricular,
        beats[:0],
        heights[leads],
        offsets[leads],
        known[leads],
        False,
        is_strip,
        not is_strip,
    )


def excerpt(rng: np.random.Generator, record: Record, leads: Array) -> Scene:
    speed = log_uniform(rng, 0.72, 1.4)
    span = LENGTH * speed
    samples = record.signal.shape[1]
    if samples < 2 * LENGTH:
        speed = min(speed, 1.15)
        start = rng.uniform(0, 60)
    elif len(record.rare) and rng.random() < min(0.6, len(record.rare) / 40):
        start = rng.choice(record.rare) - rng.uniform(0.2, 0.9) * span
    else:
        start = np.clip(rng.choice(record.beats) - rng.uniform(0, span), 0, samples - span)
    beats = (record.beats + record.offsets[leads[0]] - start) / speed
    inside = (beats > 0) & (beats < LENGTH)
    at = (start + speed * np.arange(LENGTH)).astype(int)
    known = record.known[leads[:, None], at.clip(0, samples - 1)] & (at >= 0) & (at < samples)
    signal = stretch(record.signal, start, speed, LENGTH)[leads]
    return Scene(
        signal,
        beats[inside],
        record.ventricular[inside],
        known,
        record.heights[leads],
        is_clean=record.is_clean,
        may_be_paced=record.may_be_paced,
    )
