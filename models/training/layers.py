"""Layers that several networks use."""

from torch import nn


def conv(inputs: int, outputs: int, kernel: int, stride: int) -> nn.Module:
    return nn.Sequential(
        nn.Conv1d(inputs, outputs, kernel, stride, (kernel - 1) // 2, bias=False), nn.BatchNorm1d(outputs), nn.ReLU()
    )


def dense(inputs: int, outputs: int, dropout: float = 0.0) -> nn.Module:
    return nn.Sequential(
        nn.Linear(inputs, outputs, bias=False), nn.BatchNorm1d(outputs), nn.ReLU(), nn.Dropout(dropout)
    )
