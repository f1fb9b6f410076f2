"""Trains the arbiter, once without each fold and once on all. Run by `npm run train -- arbiter`."""

import numpy as np
import torch
from common import FOLDS, Array, balanced, export, fit, half_precision, per_row, read_table, sampler, seeded
from layers import Convs, conv, dense
from torch import Tensor, nn
from torch.nn import functional as F

STEPS = 3000
BATCH = 96
# The layout of processors/analysis/rhythm/arbiter-input.ts.
STRIP = 750
NUMBERS = 30
SET_SHARES = {
    "challenge2015": 0.36,
    "vfdb": 0.27,
    "cudb": 0.16,
    "mitdb": 0.07,
    "svdb": 0.05,
    "challenge2017": 0.05,
    "drowned": 0.04,
    "icu2014": 0.06,
    "tele": 0.05,
    "flutter": 0.02,
}


class Arbiter(nn.Module):
    """Reads each lead's strip with the beat marks. Only the VT output also sees the numbers about run and pulse."""

    def __init__(self) -> None:
        super().__init__()
        self.lead = Convs(conv(2, 24, 15, 5), conv(24, 24, 5, 2), conv(24, 32, 5, 2), conv(32, 32, 5, 2))
        self.summary = dense(3 * 32 + 1, 40)
        self.waveform = nn.Sequential(dense(80, 32, 0.1), nn.Linear(32, 3))
        self.numbers = nn.Sequential(
            nn.BatchNorm1d(NUMBERS), nn.Dropout(0.05), dense(NUMBERS, 24, 0.2), nn.Linear(24, 1)
        )

    def logits(self, strip: Tensor) -> Tensor:
        """VF, VT and interference, and then VT by the waveform alone and by the numbers alone."""
        leads = strip[:, : 2 * STRIP].reshape(-1, 1, STRIP)
        marks = strip[:, 2 * STRIP : 3 * STRIP].unsqueeze(1).expand(-1, 2, -1).reshape(-1, 1, STRIP)
        level = leads.abs().mean(2, keepdim=True) + 0.02
        found = self.lead(torch.cat([4 * leads / (4 * level + leads.abs()), marks], 1))
        pooled = [found.mean(2), found[:, :, -9:].mean(2), found.amax(2), level[:, 0].log().type_as(found)]
        each = self.summary(torch.cat(pooled, 1)).reshape(-1, 2, 40)
        waveform = self.waveform(torch.cat([each.amin(1), each.amax(1)], 1))
        numbers = self.numbers(strip[:, 3 * STRIP :])
        tachycardia = 0.6 * (waveform[:, 1:2] + numbers)
        return torch.cat([waveform[:, :1], tachycardia, waveform[:, 2:], waveform[:, 1:2], numbers], 1)

    def forward(self, strip: Tensor) -> Tensor:
        return self.logits(strip)[:, :3].sigmoid()


def augment(strips: Tensor) -> Tensor:
    leads = strips[:, : 2 * STRIP].view(-1, 2, STRIP)
    leads *= torch.randn(len(strips), 2, 1).sign() * (0.3 * torch.randn(len(strips), 2, 1)).exp()
    leads += 0.012 * torch.rand(len(strips), 2, 1) * torch.randn_like(leads)
    return strips


def train(strips: Tensor, labels: Tensor, weights: Array, fold: int | None) -> Arbiter:
    draw = sampler(seeded(), weights, BATCH)
    net = Arbiter()

    def loss_of_batch() -> Tensor:
        chosen = draw()
        wanted = labels[chosen][:, [0, 1, 2, 1, 1]]
        with half_precision():
            logits = net.logits(augment(strips[chosen])).float()
        shares = (wanted >= 0) * torch.tensor([1.5, 0.3, 0.6, 1, 1])
        return 5 * F.binary_cross_entropy_with_logits(logits, wanted.clamp(0.005, 0.995), shares)

    fit("arbiter", net, loss_of_batch, STEPS, rate=6e-3, decay=0.1, reports=1)
    export("arbiter", net, {"strip": (2, 3 * STRIP + NUMBERS)}, ["verdict"], fold=fold)
    return net


def main() -> None:
    rows = list(read_table("strips"))
    strips = torch.from_numpy(np.concatenate([row["data"] for row in rows]))
    labels = np.concatenate([row["labels"] for row in rows]).astype(np.float32)
    suspect = strips[:, 3 * STRIP].numpy()
    weights = balanced(rows, labels @ [1, 3, 9] + 27 * suspect, SET_SHARES) * (1 + 2 * suspect)
    folds = per_row(rows, "fold")
    for fold in (*range(FOLDS), None):
        train(strips, torch.from_numpy(labels), weights * (folds != fold), fold)


if __name__ == "__main__":
    main()
