"""Run the shortlist."""

from __future__ import annotations

from qnonlin.compare.field import Field
from qnonlin.experiment import Experiment
from qnonlin.results import Results


def candidates(field: str, noisy: bool, results: Results) -> Experiment:
    """All of it without noise, or those that the device can bear."""
    return Field.from_dataset(results.prepared(field)).experiment(noisy)
