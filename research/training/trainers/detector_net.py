"""The beat detector: two streaming temporal convolutional networks, one for each lead and one for all together."""

import subprocess

import onnx
import torch
from common import ROOT_DIR
from onnx.numpy_helper import to_array
from torch import Tensor, nn
from torch.nn import functional as F

HOP = 5
PATCH = 25
LEVEL_STEPS = 64
LEAD_WIDTH = 32
FUSED_WIDTH = 40
# (dilation, looks ahead)
LEAD_BLOCKS = ((1, True), (2, True), (4, False), (12, False))
FUSED_BLOCKS = ((1, True), (2, True), (4, True), (8, False), (16, False), (32, False))
# Step `n` of an output describes the grid sample `n * HOP - lag`.
# processors/analysis/beats/detector-layout.ts holds the same numbers.
LEAD_LAG = PATCH // 2 - HOP + 1 + HOP * sum(d for d, ahead in LEAD_BLOCKS if ahead)
FUSED_LAG = LEAD_LAG + HOP * sum(d for d, ahead in FUSED_BLOCKS if ahead)
# Version 0.1.0's detector, which learned from the Holter databases' training records alone.
HOLTER_DETECTOR = "6581f73:models/detector.onnx"


class StreamState:
    """Splits a flat state among the layers in order, and collects what each must keep for the next call."""

    def __init__(self, state: Tensor | None, sizes: list[int]) -> None:
        self.parts = None if state is None else list(state.split(sizes, 1))
        self.kept: list[Tensor] = []

    def extend(self, x: Tensor, channels: int, steps: int) -> Tensor:
        if self.parts is None:
            return F.pad(x, (steps, 0))
        x = torch.cat([self.parts.pop(0).reshape(-1, channels, steps), x], 2)
        self.kept.append(x[:, :, -steps:].flatten(1))
        return x


class Block(nn.Module):
    def __init__(self, width: int, dilation: int, ahead: bool) -> None:
        super().__init__()
        self.width = width
        self.dilation = dilation
        self.ahead = ahead
        self.size = 2 * dilation * width
        self.conv = nn.Conv1d(width, width, 3, dilation=dilation)

    def forward(self, x: Tensor, memory: StreamState) -> Tensor:
        long = memory.extend(x, self.width, 2 * self.dilation)
        skip = long[:, :, self.dilation : -self.dilation] if self.ahead else x
        return skip + F.relu(self.conv(long))


class LeadReader(nn.Module):
    """Reads one lead by itself."""

    def __init__(self) -> None:
        super().__init__()
        self.patch = nn.Conv1d(1, LEAD_WIDTH, PATCH, HOP, bias=False)
        self.level = nn.Conv1d(1, LEAD_WIDTH, 1)
        self.blocks = nn.ModuleList(Block(LEAD_WIDTH, *block) for block in LEAD_BLOCKS)
        self.head = nn.Conv1d(LEAD_WIDTH, 3, 1)
        self.sizes = [PATCH - HOP, LEVEL_STEPS - 1, *(block.size for block in self.blocks)]

    def read(self, signal: Tensor, memory: StreamState) -> tuple[Tensor, Tensor]:
        """The lead's features, and the logits of a beat, of its noise and of its weight among the leads."""
        x = signal.unsqueeze(1)
        patches = self.patch(memory.extend(x, 1, PATCH - HOP))
        peaks = memory.extend(F.max_pool1d(x.abs(), HOP), 1, LEVEL_STEPS - 1)
        level = F.max_pool1d(peaks, LEVEL_STEPS, 1) + 0.03
        x = F.relu(patches * (3 / level) + 0.2 * self.level(level.log()))
        for block in self.blocks:
            x = block(x, memory)
        return x, self.head(x)

    def forward(self, signal: Tensor, state: Tensor) -> tuple[Tensor, ...]:
        memory = StreamState(state, self.sizes)
        features, logits = self.read(signal, memory)
        ratings = torch.cat([logits[:, :2].sigmoid(), logits[:, 2:]], 1)
        return ratings, features, torch.cat(memory.kept, 1)


class Detector(nn.Module):
    """Reads the leads' weighted features over about five seconds."""

    def __init__(self) -> None:
        super().__init__()
        self.fuse = nn.Conv1d(2 * LEAD_WIDTH, FUSED_WIDTH, 1)
        self.blocks = nn.ModuleList(Block(FUSED_WIDTH, *block) for block in FUSED_BLOCKS)
        self.head = nn.Sequential(nn.Conv1d(FUSED_WIDTH, 32, 1), nn.ReLU(), nn.Conv1d(32, 3, 1))
        self.sizes = [block.size for block in self.blocks]

    def read(self, features: Tensor, memory: StreamState) -> Tensor:
        """The logits of a beat, of its being ventricular, and of a pacer pulse."""
        x = self.fuse(features)
        for block in self.blocks:
            x = block(x, memory)
        return self.head(x)

    def forward(self, features: Tensor, state: Tensor) -> tuple[Tensor, ...]:
        memory = StreamState(state, self.sizes)
        return self.read(features, memory).sigmoid(), torch.cat(memory.kept, 1)


class Joined(nn.Module):
    """Both networks, joined as processors/analysis/beats/lead-mixer.ts joins them, but with every lead in use."""

    def __init__(self) -> None:
        super().__init__()
        self.lead_reader = LeadReader()
        self.detector = Detector()

    def forward(self, signal: Tensor) -> tuple[Tensor, Tensor]:
        batch, leads, _ = signal.shape
        read = self.lead_reader.read(signal.flatten(0, 1), StreamState(None, []))
        features, per_lead = (x.unflatten(0, (batch, leads)) for x in read)
        weighted = features * per_lead[:, :, 2:].softmax(1)
        # Reference beats are timed on the first lead, so that one is also passed on by itself.
        fused = self.detector.read(torch.cat([weighted.sum(1), weighted[:, 0]], 1), StreamState(None, []))
        return fused, per_lead[:, :, :2]

    @torch.no_grad()
    def start_from_holter_detector(self) -> None:
        """Copies the narrower network's weights in. The added channels feed none of its own at first."""
        saved = subprocess.run(["git", "show", HOLTER_DETECTOR], cwd=ROOT_DIR, capture_output=True, check=True).stdout
        graph = onnx.load_from_string(saved).graph
        values = {value.name: torch.tensor(to_array(value)) for value in graph.initializer}
        layers = [layer for layer in self.modules() if isinstance(layer, nn.Conv1d)]
        for layer, node in zip(layers, (node for node in graph.node if node.op_type == "Conv"), strict=True):
            weight = values[node.input[1]]
            halves = 2 if layer is self.detector.fuse else 1
            layer.weight[: len(weight)] = 0
            for own, part in zip(layer.weight.chunk(halves, 1), weight.chunk(halves, 1), strict=True):
                own[: len(part), : part.shape[1]] = part
            if layer.bias is not None:
                layer.bias[: len(weight)] = values[node.input[2]]
        pacer_pulse = self.detector.head[2]
        pacer_pulse.weight[2] *= 0.1
        pacer_pulse.bias[2] = -5
