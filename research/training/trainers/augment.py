"""Noise and faults to lay over conditioned signal. Conditioning is linear, so they can be added after it."""

import numpy as np
from common import GRID_HZ, Array, read_table
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, sosfilt

HIGH_PASS = butter(2, 0.5, "high", fs=GRID_HZ, output="sos")
BAND = np.vstack([HIGH_PASS, butter(4, 40, fs=GRID_HZ, output="sos")])


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def stretch(data: Array, start: float, speed: float, length: int) -> Array:
    """`length` samples from position `start`, played at `speed`, by cubic interpolation. Zero past either end."""
    at = start + speed * np.arange(length)
    whole = np.floor(at).astype(int)
    t = (at - whole).astype(np.float32)
    a, b, c, d = (data.take(whole + k, -1, mode="clip") for k in (-1, 0, 1, 2))
    inside = (at >= 0) & (at < data.shape[-1])
    return (b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))) * inside


def burst(rng: np.random.Generator, length: int) -> Array:
    """An envelope that is on throughout, or for part of the time."""
    if rng.random() < 0.4:
        return np.ones(length, np.float32)
    centre = rng.uniform(0, length)
    half = log_uniform(rng, 0.15, 8) * GRID_HZ
    return np.clip((half - np.abs(np.arange(length) - centre)) / rng.uniform(3, 40), 0, 1).astype(np.float32)


class Noise:
    """Electrode motion, muscle and wander from the MIT-BIH Noise Stress Test, and made-up artefacts. RMS is about 1."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        recorded = {row["record"]: row["data"] / row["data"].std(1, keepdims=True) for row in read_table("noise")}
        self.sources = [recorded["em"], recorded["ma"], recorded["bw"], *self.synthetic(100_000)]
        self.shares = np.array([0.46, 0.2, 0.06, 0.08, 0.08, 0.06, 0.06])

    def synthetic(self, length: int) -> list[Array]:
        rng = self.rng
        white = rng.normal(size=(4, 2, length))
        swell = np.exp(12 * uniform_filter1d(rng.normal(size=(2, length)), 200))
        pops = white[2] * (rng.random((2, length)) < 0.01)
        kinds = [
            white[0] * swell,
            sosfilt(butter(1, (2, 9), "band", fs=GRID_HZ, output="sos"), white[1]) * swell,
            pops.cumsum(1),
            pops + 0.02 * white[3],
        ]
        filtered = [sosfilt(BAND, kind).astype(np.float32) for kind in kinds]
        return [kind / kind.std() for kind in filtered]

    def draw(self, length: int) -> Array:
        """Two channels of one kind."""
        rng = self.rng
        source = self.sources[rng.choice(len(self.sources), p=self.shares)]
        speed = log_uniform(rng, 0.7, 1.7) * rng.choice([1, 1, 1, -1])
        margin = abs(speed) * length
        noise = stretch(source, rng.uniform(margin, source.shape[1] - margin), speed, length)
        return noise[:: rng.choice([1, -1])] * rng.choice([1, -1], (2, 1)).astype(np.float32)


def dead_lead(rng: np.random.Generator, noise: Noise, length: int) -> Array:
    """A lead with no heart in it, in mV: still, hissing, flickering by one step, humming, drifting or moving."""
    kind = rng.choice(6, p=[0.05, 0.2, 0.1, 0.15, 0.15, 0.35])
    if kind == 0:
        return np.zeros(length)
    if kind == 5:
        return noise.draw(length)[0] * log_uniform(rng, 0.003, 1.5) * burst(rng, length)
    raw = rng.normal(size=length) * log_uniform(rng, 0.001, 0.15 if kind == 1 else 0.02)
    seconds = np.arange(length) / GRID_HZ
    if kind == 2:
        raw = np.rint(raw / raw.std() * rng.uniform(0.2, 0.6)) * log_uniform(rng, 0.002, 0.02)
    elif kind == 3:
        # What the notch filters leave of mains hum and its harmonics, which sampling can fold to any frequency.
        raw += np.sin(2 * np.pi * rng.uniform(9, 60) * seconds) * log_uniform(rng, 0.005, 0.5)
    elif kind == 4:
        raw += np.sin(2 * np.pi * log_uniform(rng, 0.1, 1.2) * seconds) * log_uniform(rng, 0.05, 2)
        raw += rng.normal(size=length).cumsum() * log_uniform(rng, 0.0005, 0.03)
    return sosfilt(BAND, raw)


def mix_leads(rng: np.random.Generator, pair: Array) -> Array:
    """Other views of the same heart: the pair swapped or rotated, and each lead either way up."""
    if rng.random() < 0.2:
        pair = pair[::-1]
    if rng.random() < 0.25:
        angles = rng.normal(0, 0.5, 2) + [0, np.pi / 2]
        pair = np.stack([np.cos(angles), np.sin(angles)], 1).astype(np.float32) @ pair
    return pair * rng.choice([1, 1, -1], (2, 1)).astype(np.float32)
