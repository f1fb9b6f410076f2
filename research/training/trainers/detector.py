"""Trains the lead reader and the beat detector. Run by `npm run train -- detector`."""

import copy
from collections import deque
from collections.abc import Iterator

import numpy as np
import torch
from common import FOLDS, TRAINING_DIR, export, fit, seeded
from detector_data import BEAT, FIRST_LEAD, PACER_PULSE, VENTRICULAR, Entry, Windows, read_records
from detector_net import LEAD_WIDTH, Joined
from torch import Tensor
from torch.nn import functional as F

# The first stage learns from the databases that have a fixed split. The second adds the cross-validated ones.
FIRST_STAGE = {"steps": 22_000, "rate": 2.5e-3}
SECOND_STAGE = {"steps": 1_000, "rate": 6e-4}
SECOND_STAGE_SETS = ("challenge2015", "icu2014", "tele")
# This fold of `twelve-lead` and `bidmc` is kept for validation.
VALIDATION_FOLD = 0
# The share of batches that hold only Holter excerpts.
HOLTER_SHARE = 0.4
# Leads in a window: (windows in a batch, share of the batches).
BATCHES = {1: (28, 0.46), 2: (22, 0.42), 3: (16, 0.04), 5: (12, 0.04), 8: (8, 0.02), 12: (6, 0.02)}


def draw_batch(windows: Windows, leads: int, size: int) -> list[Tensor]:
    return [torch.from_numpy(np.stack(part)) for part in zip(*(windows.draw(leads) for _ in range(size)), strict=True)]


def holter_batch(windows: Windows, teacher: Joined) -> list[Tensor]:
    """Targets halfway to the Holter detector's outputs. The classifier learned from those, so they must not drift."""
    leads = 1 if windows.rng.random() < 0.3 else 2
    signal, target, weight = draw_batch(windows, leads, BATCHES[leads][0])
    with torch.no_grad():
        fused, per_lead = teacher(signal)
    taught = torch.cat([fused, per_lead.flatten(1, 2)], 1).sigmoid()
    taught[:, PACER_PULSE] = 0
    return [signal, (target + taught) / 2, weight]


def endless_batches(entries: list[Entry]) -> Iterator[list[Tensor]]:
    """Drawing a batch costs half as much as learning from it, so each comes again later, upside down."""
    rng = seeded()
    windows = Windows(rng, entries)
    holter_windows = Windows(rng, entries, holter_only=True)
    teacher = Joined()
    teacher.start_from_holter_detector()
    earlier: deque[list[Tensor]] = deque()
    while True:
        if rng.random() < HOLTER_SHARE:
            earlier.append(holter_batch(holter_windows, teacher))
        else:
            leads = rng.choice(list(BATCHES), p=[share for _, share in BATCHES.values()])
            earlier.append(draw_batch(windows, leads, BATCHES[leads][0]))
        yield earlier[-1]
        if len(earlier) > 50:
            signal, target, weight = earlier.popleft()
            yield [-signal, target, weight]


def losses(net: Joined, signal: Tensor, target: Tensor, weight: Tensor) -> Tensor:
    """The loss of each output. The last asks only that a beat is found within three steps of its mark."""
    fused, per_lead = net(signal)
    each = F.binary_cross_entropy_with_logits(
        torch.cat([fused, per_lead.flatten(1, 2)], 1), target, weight, reduction="none"
    ).mean((0, 2))
    found, wanted = (3 * F.avg_pool1d(x, 3, 1, 1) for x in (fused[:, :1].sigmoid(), target[:, :1]))
    near = ((found - wanted).square() * weight[:, :1]).mean()
    return 20 * torch.stack([each[BEAT], each[VENTRICULAR], each[PACER_PULSE], each[FIRST_LEAD:].sum(), near])


def train(name: str, net: Joined, entries: list[Entry], stage: dict[str, float], validation: list[Tensor]) -> None:
    batches = endless_batches(entries)

    def loss_of_batch() -> Tensor:
        return losses(net, *next(batches)).sum()

    steps = int(stage["steps"])
    reports = max(1, steps // 1000)
    fit(name, net, loss_of_batch, steps, stage["rate"], report=lambda: losses(net, *validation), reports=reports)


def export_networks(net: Joined, fold: int | None) -> None:
    export(
        "lead-reader",
        net.lead_reader,
        {"signal": (2, 250), "state": (2, sum(net.lead_reader.sizes))},
        ["ratings", "features", "nextState"],
        {"signal": (1,), "ratings": (2,), "features": (2,)},
        fold,
    )
    export(
        "detector",
        net.detector,
        {"features": (2, 2 * LEAD_WIDTH, 50), "state": (2, sum(net.detector.sizes))},
        ["marks", "nextState"],
        {"features": (2,), "marks": (2,)},
        fold,
    )


def main() -> None:
    rng = seeded()
    entries = read_records()
    added = [entry for entry in entries if entry[0] in SECOND_STAGE_SETS]
    fixed = [entry for entry in entries if entry[0] not in SECOND_STAGE_SETS]
    training = [entry for entry in fixed if entry[1] not in ("validation", VALIDATION_FOLD)]
    held_out = [entry for entry in fixed if entry[1] in ("validation", VALIDATION_FOLD)]
    validation = draw_batch(Windows(rng, held_out), 2, 400)
    net = Joined()
    first_stage = TRAINING_DIR / "detector-first-stage.pt"
    if first_stage.exists():
        net.load_state_dict(torch.load(first_stage))
    else:
        net.start_from_holter_detector()
        train("detector", net, training, FIRST_STAGE, validation)
        torch.save(net.state_dict(), first_stage)
    for fold in (None, *range(FOLDS)):
        tuned = copy.deepcopy(net)
        seen = training + [entry for entry in added if entry[1] != fold]
        train(f"detector-without-{fold}", tuned, seen, SECOND_STAGE, validation)
        export_networks(tuned, fold)


if __name__ == "__main__":
    main()
