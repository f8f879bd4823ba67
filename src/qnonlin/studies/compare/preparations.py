"""Fit the constructions to the user's problem."""

from __future__ import annotations

from pathlib import Path

import xarray as xr

from qnonlin.compare.problem import Problem
from qnonlin.compare.shortlist import Chip, shortlist
from qnonlin.devices.names import IDEAL
from qnonlin.results import Results


def field(problem: str, device: str, max_noisy_qubits: int, results: Results) -> xr.Dataset:
    """`problem` is a file that is named by its contents, so a new problem is a new setting."""
    posed = Problem.from_json(Path(problem).read_text(encoding="utf-8"))
    chips = [] if device == IDEAL else [Chip.of(results.device(device), max_noisy_qubits)]
    return shortlist(posed, chips, ideal=not chips).to_dataset()
