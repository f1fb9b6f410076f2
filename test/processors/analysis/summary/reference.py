"""A record's Holter figures from its reference annotations, written apart from the TypeScript and on whole arrays."""

import json
import math
import sys
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

BEAT_SYMBOLS = "NLRBAaJSejnVErF/fQ"
ECTOPIC = {"ventricular": "VEr", "supraventricular": "AaJSejn"}
PERIOD_MS = 600_000


def half_up(value: float) -> int:
    return math.floor(value + 0.5)


def rate(times_ms: Any) -> float:
    return float(60_000 * (len(times_ms) - 1) / (times_ms[-1] - times_ms[0]))


def run_figures(times_ms: Any) -> dict[str, float] | None:
    if times_ms is None:
        return None
    duration = (times_ms[-1] - times_ms[0]) / 1000
    return {"time": times_ms[0] / 1000, "duration": duration, "beats": len(times_ms), "rate": half_up(rate(times_ms))}


def ectopy(times_ms: Any, is_ectopic: Any, follows: Any) -> dict[str, Any]:
    joined = np.concatenate([[False], is_ectopic[1:] & is_ectopic[:-1] & follows])
    numbers = np.cumsum(~joined)
    groups = [times_ms[list(ids)] for _, ids in groupby(np.flatnonzero(is_ectopic), key=lambda i: numbers[i])]
    runs = [group for group in groups if len(group) >= 3]
    return {
        "beats": int(is_ectopic.sum()),
        "singles": sum(len(group) == 1 for group in groups),
        "pairs": sum(len(group) == 2 for group in groups),
        "runs": len(runs),
        "longestRun": run_figures(max(runs, key=len, default=None)),
        "fastestRun": run_figures(max(runs, key=rate, default=None)),
    }


def figures(path: str) -> dict[str, Any]:
    header = wfdb.rdheader(path)
    notes = wfdb.rdann(path, "atr")
    end_ms = 1000 * math.ceil(header.sig_len / header.fs)
    all_ms = np.floor(notes.sample * 1000 / header.fs + 0.5)
    all_symbols = np.array(notes.symbol)
    is_beat = np.isin(all_symbols, list(BEAT_SYMBOLS))
    times_ms, symbols = all_ms[is_beat], all_symbols[is_beat]

    rr_ms = np.diff(times_ms)
    is_rr = np.ones(len(rr_ms), bool)
    for start, stop in zip(all_ms[all_symbols == "["], all_ms[all_symbols == "]"], strict=True):
        is_rr &= (times_ms[1:] <= start) | (times_ms[:-1] >= stop)
    eights_ms = (times_ms[8:] - times_ms[:-8])[np.convolve(is_rr, np.ones(8), "valid") == 8]

    changes = np.flatnonzero(all_symbols == "+")
    lengths_ms = np.diff([*all_ms[changes], end_ms])
    af_ms = [ms for i, ms in zip(changes, lengths_ms, strict=True) if notes.aux_note[i].startswith("(AFIB")]
    return {
        "beats": len(times_ms),
        "meanRate": half_up(60_000 / rr_ms[is_rr].mean()),
        "slowestRate": half_up(480_000 / eights_ms.max()),
        "fastestRate": half_up(480_000 / eights_ms.min()),
        "longestRr": rr_ms[is_rr].max() / 1000,
        "longestRrAt": times_ms[np.argmax(rr_ms * is_rr)] / 1000,
        "pauses": int((rr_ms[is_rr] >= 2000).sum()),
        **{name: ectopy(times_ms, np.isin(symbols, list(of)), is_rr & (rr_ms < 3000)) for name, of in ECTOPIC.items()},
        "af": {
            "duration": sum(af_ms) / 1000,
            "burden": half_up(1000 * sum(af_ms) / end_ms) / 10,
            "episodes": len(af_ms),
            "longest": {"duration": max(af_ms) / 1000} if af_ms else None,
        },
        "hours": [{"beats": int(n)} for n in np.bincount((times_ms // PERIOD_MS).astype(int), minlength=4)],
    }


if __name__ == "__main__":
    print(json.dumps({file.stem: figures(str(file.with_suffix(""))) for file in Path(sys.argv[1]).glob("*.atr")}))
