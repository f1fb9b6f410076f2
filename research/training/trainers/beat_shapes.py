"""Single beats for composed rhythms: cut from a record, or drawn from bell curves."""

from dataclasses import dataclass

import numpy as np
from augment import log_uniform, stretch
from common import Array
from hearts import UNKNOWN, Record

# A shape's samples, counted from its R peak.
TIME = np.arange(-40, 80, dtype=np.float32)
PEAK = 40


@dataclass
class Shape:
    atrial: Array
    """The P wave in each lead."""
    ventricular: Array
    """The QRS and the T wave."""
    label: int
    onset: float
    """Samples from the start of the QRS to its peak."""


def bell(centre: float, width: float) -> Array:
    return np.exp(-0.5 * ((TIME - centre) / width) ** 2)


def squeeze_for(rng: np.random.Generator, interval: float) -> float:
    """How much closer to the QRS the P and T waves lie at this rate."""
    return max(1.0, (80 / interval) ** 0.6) * log_uniform(rng, 0.85, 1.15)


def onset_of(qrs: Array) -> float:
    size = np.abs(qrs[:, PEAK - 16 : PEAK + 1]).sum(0)
    return float(16 - (size > 0.15 * size.max()).argmax())


def cut_shape(rng: np.random.Generator, record: Record, leads: Array, interval: float, wide: bool) -> Shape:
    """A real beat, squeezed to suit the rate. A `wide` one is a PVC, or else a beat with its QRS stretched."""
    label = int(wide and (record.ventricular == 1).any())
    choices = np.flatnonzero((record.ventricular == 1) == label)
    gaps = np.diff(record.beats, prepend=0, append=record.beats[-1])
    # Prefer a beat that its neighbours leave room for.
    choices = rng.choice(choices if len(choices) else len(record.beats), 6)
    chosen = choices[np.minimum(gaps[choices], gaps[choices + 1]).argmax()]
    label = record.ventricular[chosen]
    is_stretched = (wide and label != 1 and rng.random() < 0.6) or rng.random() < 0.08
    width = log_uniform(rng, 0.4, 0.75) if is_stretched else log_uniform(rng, 0.7, 1.2)
    edge = 8 / width if is_stretched else 8
    later = np.sign(TIME) * (edge * width + (np.abs(TIME) - edge) * squeeze_for(rng, interval))
    source = np.where(np.abs(TIME) < edge, TIME * width, later)
    piece = stretch(record.signal, record.beats[chosen] + record.offsets[leads[0]] - 60, 1, 200)[leads]
    piece = np.stack([np.interp(source + 60, np.arange(200), lead) for lead in piece])
    start = -13 if label == 1 else -11
    piece -= piece[:, np.abs(source - start).argmin(), None]
    atrial = piece * np.clip((source + 34) / 5, 0, 1) * np.clip((start - source) / 3, 0, 1) * (label != 1)
    qrs = piece * (source >= start) * np.clip((54 - source) / 12, 0, 1)
    heights = np.ptp(qrs[:, PEAK - 10 : PEAK + 10], axis=1, keepdims=True)
    if rng.random() < 0.3:
        tall = rng.uniform(-0.5, 1.3, heights.shape) * heights
        qrs += tall * np.exp(-0.5 * ((source - rng.uniform(26, 36)) / rng.uniform(4, 7)) ** 2)
    if rng.random() < 0.15:
        raised = rng.uniform(-0.4, 0.7, heights.shape) * heights
        qrs += raised * np.clip((source - 1) / 4, 0, 1) * np.clip((42 - source) / 16, 0, 1)
    if rng.random() < 0.25 and label != 1:
        atrial = tall_p_wave(rng, heights, -onset_of(qrs))
    return Shape(atrial, qrs, UNKNOWN if is_stretched and label != 1 else label, onset_of(qrs))


def tall_p_wave(rng: np.random.Generator, heights: Array, qrs_start: float) -> Array:
    """Up to the height of the QRS, as beside a small one."""
    width = rng.uniform(2.2, 4.5)
    centre = max(qrs_start - 2 * width - rng.uniform(3, 14), 2.5 * width - PEAK)
    return heights * rng.uniform(0.1, 0.95) * rng.uniform(0.6, 1, heights.shape) * bell(centre, width)


def drawn_shape(rng: np.random.Generator, heights: Array, interval: float, wide: bool) -> Shape:
    """A beat from bell curves, which reaches widths and proportions that the records lack."""
    width = log_uniform(rng, 2.2, 6) if wide else log_uniform(rng, 0.95, 2.2)
    squeeze = squeeze_for(rng, interval)
    t_wave = bell((rng.uniform(26, 38) + 1.5 * width) / squeeze, rng.uniform(4.5, 10) / squeeze)
    leads = []
    for _ in heights:
        qrs = bell(0, width)
        for side, most in ((-1, 0.3), (1, 0.9)):
            if rng.random() < 0.6:
                qrs = qrs - rng.uniform(0, most) * bell(side * rng.uniform(2, 3) * width, rng.uniform(0.7, 1.2) * width)
        t_height = -rng.uniform(0.2, 0.7) if wide else rng.uniform(0.1, 0.6) * rng.choice([1, 1, -1])
        leads.append((qrs + t_height * t_wave) / np.ptp(qrs) * rng.choice([1, -1]))
    qrs = np.stack(leads) * heights[:, None]
    atrial = tall_p_wave(rng, heights[:, None], -2.5 * width) * (1 if rng.random() < 0.5 else 0.25)
    return Shape(atrial, qrs, UNKNOWN, onset_of(qrs))
