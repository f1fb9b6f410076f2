"""Rhythms that the databases lack: 15 to 300 beats a minute, runs, standstill, heart block, pacing and its failures."""

import numpy as np
from augment import HIGH_PASS, log_uniform
from beat_shapes import PEAK, Shape, cut_shape, drawn_shape
from common import GRID_HZ, Array
from hearts import LENGTH, Record, Scene
from scipy.signal import sosfilt

# The rhythm begins this many samples before the window, so that the high-pass filter has settled.
LEAD_IN = 300


class Composer:
    """Lays out rhythms in turn, from one record's beats or from drawn ones."""

    def __init__(self, rng: np.random.Generator, record: Record, leads: Array) -> None:
        self.rng = rng
        self.record = record
        self.leads = leads
        self.is_drawn = rng.random() < 0.3
        self.signal = np.zeros((len(leads), LEAD_IN + LENGTH + 200), np.float32)
        self.beats: list[int] = []
        self.labels: list[int] = []
        self.pulses: list[tuple[float, int]] = []
        self.tallest_p_wave = 0.0
        self.at = rng.uniform(0, 100)
        self.change = LEAD_IN + rng.uniform(-0.2, 0.8) * LENGTH

    def shape(self, interval: float, wide: bool) -> Shape:
        if self.is_drawn:
            return drawn_shape(self.rng, self.record.heights[self.leads], interval, wide)
        return cut_shape(self.rng, self.record, self.leads, interval, wide)

    def add(self, shape: Shape, at: float, atrial: bool, ventricular: bool, spread: float = 0.06) -> None:
        if at >= LEAD_IN + LENGTH:
            return
        part = self.signal[:, int(at) : int(at) + shape.atrial.shape[1]]
        part += (shape.atrial * atrial + shape.ventricular * ventricular) * np.exp(self.rng.normal(0, spread))
        if atrial:
            self.tallest_p_wave = max(self.tallest_p_wave, np.abs(shape.atrial).max())
        if ventricular:
            self.beats.append(int(at) + PEAK)
            self.labels.append(shape.label)

    def unpaced(self) -> None:
        rng = self.rng
        shape = None
        interval = 0.0
        for end in (self.change, LEAD_IN + LENGTH):
            kind = rng.choice(["conducted", "run", "standstill", "p-waves", "block"], p=[0.47, 0.24, 0.07, 0.16, 0.06])
            if shape is None or kind in ("conducted", "run"):
                bounds = {"conducted": (0.19, 4), "run": (0.2, 0.75)}.get(kind, (0.5, 1.2))
                interval = GRID_HZ * log_uniform(rng, *bounds)
                shape = self.shape(interval, kind == "run")
            else:
                interval = float(np.clip(interval, 55, 160))
            if kind == "block":
                self.escape_beats(end)
            jitter = rng.choice([0.01, 0.03, 0.2])
            while self.at < end:
                self.add(shape, self.at, kind not in ("standstill", "run"), kind in ("conducted", "run"))
                self.at += max(23, interval * rng.normal(1, jitter))
            if kind == "run" or rng.random() < 0.5:
                self.at += rng.uniform(10, 50)

    def short_runs(self) -> None:
        """Conducted beats, broken by runs whose beats differ in size, and often in shape."""
        rng = self.rng
        interval = GRID_HZ * log_uniform(rng, 0.5, 1.2)
        conducted = self.shape(interval, False)
        while self.at < LEAD_IN + LENGTH:
            fast = GRID_HZ * log_uniform(rng, 0.24, 0.6)
            shapes = [self.shape(fast, True) for _ in range(rng.choice([1, 3]))]
            for _ in range(rng.integers(2, 7)):
                self.add(conducted, self.at, True, True)
                self.at += interval
            self.at -= max(0, interval - 1.15 * fast)
            for _ in range(rng.integers(3, 14)):
                self.add(shapes[rng.integers(len(shapes))], self.at, False, True, spread=0.2)
                self.at += max(25, fast * rng.normal(1, 0.1))
            self.at += rng.uniform(0.3, 1) * interval

    def escape_beats(self, end: float) -> None:
        interval = GRID_HZ * self.rng.uniform(1.4, 3.5)
        shape = self.shape(interval, self.rng.random() < 0.6)
        for at in np.arange(self.at + self.rng.uniform(0.3, 1) * interval, end - 40, interval):
            self.add(shape, at, False, True)

    def paced(self) -> None:
        rng = self.rng
        sites = [(0,), (1,), (0, 1)][rng.choice(3, p=[0.2, 0.5, 0.3])]
        interval = GRID_HZ * log_uniform(rng, 0.45, 1.3)
        shape = self.shape(interval, 1 in sites and rng.random() < 0.85)
        shape.label = -1
        has_p_waves = rng.random() < (0.8 if 0 in sites else 0.3)
        leads_by = {1: shape.onset + rng.uniform(-1, 4), 0: shape.onset + rng.uniform(14, 28)}
        first = rng.choice(["captured", "lost", "own"], p=[0.7, 0.12, 0.18])
        second = rng.choice(["captured", "lost", "some", "own", "escape"], p=[0.2, 0.4, 0.17, 0.13, 0.1])
        for end, kind in ((self.change, first), (LEAD_IN + LENGTH, second)):
            own = self.shape(interval, False) if kind == "own" else None
            if kind == "escape":
                self.escape_beats(end)
            while self.at < end:
                if own:
                    self.add(own, self.at, True, True)
                else:
                    self.add(shape, self.at, has_p_waves, kind == "captured" or (kind == "some" and rng.random() < 0.6))
                    self.pulses += [(int(self.at) + PEAK - leads_by[site], site) for site in sites]
                self.at += interval * rng.normal(1, 0.04 if own else 0.003)

    def scene(self) -> Scene:
        (self.paced, self.unpaced, self.short_runs)[self.rng.choice(3, p=[0.42, 0.42, 0.16])]()
        signal = sosfilt(HIGH_PASS, self.signal)[:, LEAD_IN : LEAD_IN + LENGTH].astype(np.float32)
        beats = np.array(self.beats, float) - LEAD_IN
        inside = (beats > 0) & (beats < LENGTH)
        return Scene(
            signal,
            beats[inside],
            np.array(self.labels)[inside],
            np.ones(signal.shape, bool),
            self.record.heights[self.leads],
            [(at - LEAD_IN, site) for at, site in self.pulses],
            self.tallest_p_wave,
        )


def add_flutter(rng: np.random.Generator, scene: Scene) -> None:
    """The sawtooth of atrial flutter, at 220 to 350 a minute."""
    phase = 2 * np.pi * np.arange(LENGTH) * rng.uniform(220, 350) / 60 / GRID_HZ
    wave = np.sin(phase) + rng.uniform(0, 0.45) * np.sin(2 * phase) + rng.uniform(0, 0.15) * np.sin(3 * phase)
    scene.signal = scene.signal + np.outer(scene.heights * rng.uniform(-0.25, 0.25, len(scene.heights)), wave)
