"""Drawings of real circuits, by Qiskit's own drawer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from qiskit.circuit import QuantumCircuit

__all__ = ["boxed", "draw_circuits"]

_INCHES_PER_COLUMN = 0.42
_TITLE_INCHES = 0.3
_STYLE = {"name": "bw", "margin": [0.0, 0.1, 0.1, 0.1]}


def boxed(circuit: QuantumCircuit, label: str) -> QuantumCircuit:
    """The same circuit as one labelled gate, for drawings that hide its inside."""
    box = circuit.copy_empty_like()
    gate = circuit.to_gate(label=label)
    box.append(gate, box.qubits)
    return box


def draw_circuits(
    panels: Mapping[str, QuantumCircuit], fold: int = 26, below: float = 0.0
) -> Figure:
    """One circuit under another at one scale, each with its key as the title (or ``""``).

    `fold` is the number of columns after which a circuit wraps. `below` leaves that many inches
    free at the bottom, for further axes.
    """
    options = {"output": "mpl", "style": _STYLE, "fold": fold, "idle_wires": False}
    sizes = np.array([_extent(circuit, options) for circuit in panels.values()])
    sizes = sizes * _INCHES_PER_COLUMN
    titles = np.array([_TITLE_INCHES if title else 0.05 for title in panels])
    longest = 0.075 * max(map(len, panels))
    width, height = max(sizes[:, 0].max(), longest) + 0.2, (sizes[:, 1] + titles).sum() + below
    figure = plt.figure(figsize=(width, height), layout="none")
    top = height
    for (title, circuit), size, gap in zip(panels.items(), sizes, titles, strict=True):
        figure.text(0.1 / width, (top - 0.08) / height, title, va="top", fontsize=9.5)
        top -= gap + size[1]
        axes = figure.add_axes((0.1 / width, top / height, size[0] / width, size[1] / height))
        circuit.draw(ax=axes, **options)
    return figure


def _extent(circuit: QuantumCircuit, options: Mapping[str, object]) -> Sequence[float]:
    """Width and height in the drawer's columns, which it reveals only by drawing."""
    figure = circuit.draw(**options)
    axes = figure.axes[0]
    plt.close(figure)
    return float(np.ptp(axes.get_xlim())), float(np.ptp(axes.get_ylim()))
