"""Pacer pulses to lay over a scene, as research/training/exports/pacer-pulses.ts recorded them."""

import numpy as np
from augment import log_uniform
from common import Array, read_table
from hearts import LENGTH, Scene

# The exported samples around a pulse's start.
BEFORE = 10
AFTER = 90
# A wider pulse can be told from a QRS only by the beat that follows it, so only an atrial one may be that wide.
MAX_LONE_WIDTH_MS = 25
# The conditioner removes sharp pulses. What is left of one is marked only if it is this tall.
MIN_MARKED_MV = 0.1


def add_pulses_to_excerpt(rng: np.random.Generator, scene: Scene) -> None:
    """Paces a real rhythm: its atria, its ventricles as they beat anyway, or both. Or the pacer senses nothing."""
    if rng.random() < 0.2:
        scene.pulses = [(at, 1) for at in np.arange(rng.uniform(0, 100), LENGTH, rng.uniform(70, 150))]
        return
    sites = [(0,), (1,), (0, 1)][rng.choice(3, p=[0.6, 0.15, 0.25])]
    leads_by = {0: rng.uniform(19, 36), 1: rng.uniform(4, 10)}
    has_room = np.diff(scene.beats, prepend=-100) > leads_by[0] + 28
    paced = scene.beats[has_room & (rng.random(len(has_room)) < rng.choice([1, 1, 0.6]))]
    scene.pulses = [(beat - leads_by[site], site) for beat in paced for site in sites]


class PulseBank:
    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        rows = list(read_table("pacer-pulses"))
        self.shapes = np.stack([row["data"].reshape(row["heights"], -1, BEFORE + AFTER) for row in rows])
        self.narrow = np.flatnonzero([row["widthMs"] <= MAX_LONE_WIDTH_MS for row in rows])

    def draw(self, scene: Scene) -> tuple[Array, Array, Array]:
        """The scene's pulses in each lead, in mV. Then where their peaks lie, and which are tall enough to mark."""
        rng = self.rng
        leads = len(scene.signal)
        following = [scene.beats[scene.beats > at][:1] - at for at, _ in scene.pulses]
        all_conduct = all(site == 0 for _, site in scene.pulses) and all((gap < 45).all() for gap in following)
        monitor = self.shapes[rng.integers(len(self.shapes)) if all_conduct else rng.choice(self.narrow)]
        by_site = monitor[rng.integers(len(monitor), size=(2, leads))] * rng.choice([1, -1], (2, leads, 1, 1))
        if rng.random() < 0.35:
            # Noise can keep the conditioner from removing a pulse, so any shape may come at any height.
            by_site *= log_uniform(rng, 0.2, 3) / (np.abs(by_site).max((2, 3), keepdims=True) + 0.1)
        signal = np.zeros((leads, LENGTH + BEFORE + AFTER), np.float32)
        peaks = []
        heights = []
        for at, site in scene.pulses:
            if 0 <= at < LENGTH:
                shape = by_site[site, :, rng.integers(monitor.shape[1])] * rng.normal(1, 0.08)
                signal[:, int(at) : int(at) + BEFORE + AFTER] += shape
                size = np.abs(shape).max(0)
                peaks.append(int(at) - BEFORE + (size > 0.6 * size.max()).argmax())
                heights.append(size.max())
        return signal[:, BEFORE : BEFORE + LENGTH], np.array(peaks, float), np.array(heights) > MIN_MARKED_MV
