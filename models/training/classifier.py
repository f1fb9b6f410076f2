"""Trains the beat classifier. Run by `npm run train -- classifier`."""

from dataclasses import dataclass

import numpy as np
import torch
from classifier_net import LEAD_SIZE, SIZE, TYPES, VIEWS, WINDOW, Classifier
from common import Array, export, fit, half_precision, per_row, read_table, seeded
from torch import Tensor

STEPS = 14_000
FINAL_STEPS = 4000
BATCH = 256
ATRIAL, PVC, ARTEFACT = (TYPES.index(name) for name in ("atrial-premature", "pvc", "artefact"))
AAMI_CLASSES = torch.tensor([0, 0, 0, 1, 2, 3, 4, 4, 4, 5])


@dataclass
class Beats:
    numbers: Tensor
    allowed: Tensor
    """For each beat, the types that its label allows."""
    weights: Tensor
    """How many beats of its record each stands for."""
    variants: Array
    sets: Array


def load(*parts: str) -> Beats:
    rows = [row for row in read_table("beats") if row["part"] in parts]
    return Beats(
        torch.from_numpy(np.concatenate([row["data"] for row in rows])),
        torch.tensor([[name in types for name in TYPES] for row in rows for types in row["types"]]),
        torch.tensor([weight for row in rows for weight in row["weights"]], dtype=torch.float32),
        per_row(rows, "variant"),
        per_row(rows, "set"),
    )


def partial_loss(logits: Tensor, allowed: Tensor) -> Tensor:
    return logits.logsumexp(1) - logits.masked_fill(~allowed, -1e4).logsumexp(1)


def disguised(numbers: Tensor) -> Tensor:
    """Inverts leads and adds one made-up wave to all of a patient's beats, so that nobody is known by sight."""
    count = len(numbers)
    views = numbers[:, : 2 * LEAD_SIZE].view(count, 2, LEAD_SIZE)[:, :, : VIEWS * WINDOW].view(count, 2, VIEWS, WINDOW)
    time = torch.arange(WINDOW)
    centre, width = WINDOW * torch.rand(count, 2, 1, 1), 3 + 8 * torch.rand(count, 2, 1, 1)
    views += 0.07 * torch.randn(count, 2, 1, 1) * (-0.5 * ((time - centre) / width).square()).exp()
    views *= torch.where(torch.rand(count, 2, 1, 1) < 0.15, -1, 1) * (0.1 * torch.randn(count, 2, 1, 1)).exp()
    rhythm = numbers[:, 2 * LEAD_SIZE + 1 :]
    rhythm += 0.01 * torch.randn_like(rhythm)
    return numbers


def all_logits(net: Classifier, beats: Beats) -> Tensor:
    with torch.no_grad():
        return torch.cat([net.logits(part) for part in beats.numbers.split(2048)])


def summary(logits: Tensor, beats: Beats) -> str:
    """Sensitivity and precision for S and V: on each set's records as they are, then on the augmented ones."""
    lines = []
    groups = {name: (beats.variants == 0) & (beats.sets == name) for name in ("mitdb", "svdb", "qtdb")}
    for name, chosen in (groups | {"augmented": beats.variants > 0}).items():
        weights = beats.weights * torch.from_numpy(chosen) * ~beats.allowed[:, TYPES.index("ventricular-fusion")]
        for kind in (ATRIAL, PVC):
            said, true = logits.argmax(1) == kind, beats.allowed[:, kind] & (beats.allowed.sum(1) == 1)
            hit = weights[said & true].sum()
            lines.append(f"{name} {'SV'[kind == PVC]} {hit / weights[true].sum():.3f}/{hit / weights[said].sum():.3f}")
    return ", ".join(lines)


def calibrate(net: Classifier, beats: Beats) -> None:
    """Fits the temperature, the class priors and the weight of the detector's opinion, by AAMI class."""
    logits = all_logits(net, beats)
    allowed = (beats.allowed.float() @ (AAMI_CLASSES[:, None] == AAMI_CLASSES).float()) > 0
    weights = beats.weights * torch.from_numpy(np.where(beats.variants == 0, 1, 0.1))
    fitted = [parameter.requires_grad_() for parameter in (net.sharpness, net.prior, net.second_opinion)]
    optimiser = torch.optim.LBFGS(fitted, max_iter=60, line_search_fn="strong_wolfe")

    def loss() -> Tensor:
        optimiser.zero_grad()
        value = (partial_loss(net.calibrated(logits, beats.numbers), allowed) * weights).sum() / weights.sum()
        # Validation has no paced patient and few of other kinds, so only what it has plenty of may move far.
        free = torch.isin(torch.arange(len(TYPES)), torch.tensor([ATRIAL, PVC, ARTEFACT]))
        value += (torch.where(free, 1e-4, 1.0) * net.prior.square()).sum()
        value += (torch.where(torch.arange(len(TYPES)) == PVC, 1e-4, 1.0) * net.second_opinion.square()).sum()
        value.backward()
        return value

    optimiser.step(loss)
    for parameter in fitted:
        parameter.requires_grad_(False).grad = None
    print("calibrated", summary(net.calibrated(logits, beats.numbers), beats), *(p.data for p in fitted))


def loss_of_batch(net: Classifier, beats: Beats) -> Tensor:
    chosen = torch.randint(len(beats.numbers), (BATCH,))
    with half_precision():
        logits = net.logits(disguised(beats.numbers[chosen])).float()
    # A little of the loss is spread over all types, since some labels are wrong.
    return (partial_loss(logits, beats.allowed[chosen]) - 0.004 * logits.log_softmax(1).mean(1)).mean()


def finish(net: Classifier, validation: Beats) -> None:
    """Calibrates on the validation patients, and only then learns from them too."""
    calibrate(net, validation)
    everyone = load("train", "validation")
    seeded()
    fit("classifier-final", net, lambda: loss_of_batch(net, everyone), FINAL_STEPS, rate=2e-3, decay=0.08, reports=1)
    export("classifier", net, {"beat": (5, SIZE)}, ["probabilities"])


def main() -> None:
    seeded()
    train, validation = load("train"), load("validation")
    net = Classifier()

    def report() -> str:
        return summary(all_logits(net, validation), validation)

    fit("classifier", net, lambda: loss_of_batch(net, train), STEPS, decay=0.08, report=report, reports=4)
    finish(net, validation)


if __name__ == "__main__":
    main()
