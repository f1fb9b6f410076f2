"""Training windows for the detector: a scene, with noise, faults, pacer pulses and dead leads laid over it."""

import numpy as np
from augment import Noise, burst, dead_lead, log_uniform, mix_leads
from common import Array, read_table
from detector_net import FUSED_LAG, HOP, LEAD_LAG
from hearts import LENGTH, UNKNOWN, Record, Scene, excerpt, typed_record, untyped_record
from pacing import PulseBank, add_pulses_to_excerpt
from rhythms import Composer, add_flutter
from scipy.ndimage import uniform_filter1d

STEPS = LENGTH // HOP
SET_SHARES = {
    "mitdb": 0.33,
    "svdb": 0.22,
    "qtdb": 0.08,
    "ludb": 0.05,
    "twelve-lead": 0.24,
    "bidmc": 0.08,
    "challenge2015": 0.13,
    "icu2014": 0.17,
    "tele": 0.06,
}
# The noise stress records are made from these two, so they stay unseen.
NOISE_STRESS_RECORDS = ("118", "119")
# A taller wave with no T wave after it is more likely a ventricular beat than a P wave.
MAX_P_WAVE_MV = 0.55
FUSED_AT, LEAD_AT = (np.clip(np.arange(STEPS) * HOP - lag, 0, None) for lag in (FUSED_LAG, LEAD_LAG))
# The rows of a target: three for all leads together, then beat and noise for each lead.
BEAT, VENTRICULAR, PACER_PULSE, FIRST_LEAD = range(4)

# A record with its database, and its part of the split or its fold.
Entry = tuple[str, str | int, Record]


def read_records() -> list[Entry]:
    typed = (r for r in read_table("signals") if r["set"] != "mitdb" or r["record"] not in NOISE_STRESS_RECORDS)
    untyped = ((row["set"], row["fold"], untyped_record(row)) for row in read_table("hearts"))
    return [
        *((row["set"], row["part"], typed_record(row)) for row in typed),
        *((name, fold, record) for name, fold, record in untyped if record),
    ]


def marks(positions: Array, lag: int) -> Array:
    """Splits each position between the two steps around it. Their sum marks it, and their ratio its time."""
    at = (positions + lag) / HOP
    whole = at.astype(int)
    marked = np.zeros(STEPS + 32, np.float32)
    marked[whole] = 1 - (at - whole)
    marked[whole + 1] = at - whole
    return marked[:STEPS]


class Windows:
    def __init__(self, rng: np.random.Generator, entries: list[Entry], holter_only: bool = False) -> None:
        """With `holter_only`, windows are plain excerpts of Holter records, and more of them are noisy."""
        self.rng = rng
        self.holter_only = holter_only
        entries = [entry for entry in entries if entry[2].is_holter or not holter_only]
        self.noise = Noise(rng)
        self.pulse_bank = PulseBank(rng)
        self.records = [record for _, _, record in entries]
        sets = [name for name, _, _ in entries]
        self.totals = np.cumsum([SET_SHARES[name] / sets.count(name) for name in sets])

    def scene(self, most_leads: int) -> Scene:
        rng = self.rng
        record = self.records[self.totals.searchsorted(rng.uniform(0, self.totals[-1]))]
        leads = np.arange(2) if record.is_holter else rng.permutation(len(record.signal))[:most_leads]
        if self.holter_only:
            scene = excerpt(rng, record, leads)
        elif record.is_clean and not record.may_be_paced and rng.random() < 0.43:
            scene = Composer(rng, record, leads).scene()
        else:
            scene = excerpt(rng, record, leads)
            if not record.may_be_paced and rng.random() < 0.1:
                add_pulses_to_excerpt(rng, scene)
        if rng.random() < 0.05 and not self.holter_only:
            add_flutter(rng, scene)
        if record.is_holter:
            both = mix_leads(rng, np.concatenate([scene.signal, np.diag(scene.heights)], 1))[:most_leads]
            scene.signal = both[:, :LENGTH]
            scene.heights = np.linalg.norm(both[:, LENGTH:], axis=1)
            scene.known = scene.known[:most_leads]
        else:
            scene.signal = scene.signal * rng.choice([1, 1, -1], (len(leads), 1))
        return scene

    def noise_for(self, scene: Scene) -> Array:
        """In multiples of each lead's QRS."""
        rng = self.rng
        count = len(scene.signal)

        def draw() -> Array:
            return np.concatenate([self.noise.draw(LENGTH) for _ in range(0, count, 2)])[:count]

        noise = draw() * log_uniform(rng, 0.002, 0.025)
        share = 1 if scene.is_clean else 0.4
        if self.holter_only and rng.random() < 0.35:
            noise += draw() * log_uniform(rng, 0.2, 0.7)
        elif rng.random() < 0.45 * share:
            noise += draw() * log_uniform(rng, 0.05, 0.6) * np.exp(rng.normal(0, 0.35, (count, 1))) * burst(rng, LENGTH)
        if rng.random() < 0.16 * share:
            noisy = (np.arange(count) == rng.integers(count)) | (rng.random() < 0.16)
            noise += draw() * noisy[:, None] * log_uniform(rng, 0.3, 4) * burst(rng, LENGTH)
        return noise

    def add_fault(self, signal: Array, heights: Array) -> tuple[Array, Array]:
        """The signal with a lead lost, rescaled or clipped, and where each lead is connected."""
        rng = self.rng
        connected = np.ones(signal.shape, np.float32)
        fault = rng.random()
        lead = rng.integers(len(signal))
        if fault < 0.06:
            connected[lead] = burst(rng, LENGTH) < 0.5
            signal = signal * connected
        elif fault < 0.11:
            signal[lead, rng.integers(LENGTH) :] *= log_uniform(rng, 0.2, 5)
        elif fault < 0.15:
            signal = np.clip(signal, -heights * rng.uniform(0.25, 1), heights * rng.uniform(0.25, 1))
        return signal, connected

    def gain_for(self, heights: Array) -> Array:
        rng = self.rng
        gain = np.exp(rng.normal(0, 0.35, heights.shape) + rng.normal(0, 0.7 if rng.random() < 0.3 else 0.2))
        tallest = (gain * heights).max()
        return gain * (log_uniform(rng, 0.08, 0.3) if rng.random() < 0.1 else max(0.1, tallest)) / tallest

    def draw(self, lead_count: int) -> tuple[Array, Array, Array]:
        """A window, its targets and their weights. Of more than two leads, most are dead."""
        rng = self.rng
        scene = self.scene(
            lead_count if lead_count <= 2 and rng.random() < 0.85 else min(lead_count, int(rng.integers(1, 4)))
        )
        heights = scene.heights[:, None] + 0.02
        noise = self.noise_for(scene)
        live, connected = self.add_fault(scene.signal + noise * heights, heights)
        gain = self.gain_for(heights)
        live = live * gain * min(1, MAX_P_WAVE_MV / (gain.max() * scene.tallest_p_wave + 1e-9))
        if rng.random() < 0.02:
            connected[:] = 0
            live = np.stack([dead_lead(rng, self.noise, LENGTH) for _ in live])

        target = np.zeros((FIRST_LEAD + 2 * lead_count, STEPS), np.float32)
        weight = np.zeros_like(target)
        any_connected = connected[:, FUSED_AT].max(0)
        target[BEAT] = marks(scene.beats, FUSED_LAG) * any_connected
        weight[BEAT] = scene.known[:, FUSED_AT].max(0)
        if len(scene.beats):
            target[VENTRICULAR] = marks(scene.beats[scene.ventricular == 1], FUSED_LAG) > 0
            weight[VENTRICULAR] = 0.9 * marks(scene.beats[scene.ventricular != UNKNOWN], FUSED_LAG) * (target[BEAT] > 0)
        weight[PACER_PULSE] = 0.5 * (not scene.may_be_paced)
        if scene.pulses:
            pulses, peaks, is_marked = self.pulse_bank.draw(scene)
            live = live + pulses * connected
            target[PACER_PULSE] = marks(peaks[is_marked], FUSED_LAG) * any_connected
            weight[PACER_PULSE] *= marks(peaks[~is_marked], FUSED_LAG) == 0

        rows = np.arange(len(live)) if rng.random() < 0.6 else np.sort(rng.permutation(lead_count)[: len(live)])
        signal = np.zeros((lead_count, LENGTH), np.float32)
        for row in set(range(lead_count)) - set(rows):
            signal[row] = dead_lead(rng, self.noise, LENGTH)
        signal[rows] = live
        weight[FIRST_LEAD::2] = 0.3 / max(1, lead_count - len(live))
        lead_rows = FIRST_LEAD + 2 * rows
        target[lead_rows] = marks(scene.beats, LEAD_LAG) * connected[:, LEAD_AT]
        weight[lead_rows] = 0.4 / len(live) * scene.known[:, LEAD_AT]
        ratio = np.sqrt(np.abs(uniform_filter1d((noise * connected) ** 2, 100)))[:, LEAD_AT]
        target[lead_rows + 1] = np.clip(np.log2(ratio / 0.03 + 1e-6) / 5, 0, 1)
        weight[lead_rows + 1] = 0.08 / len(live) * scene.is_clean * connected.any()
        return signal, target, weight
