"""What every rule's script shares: its log, settings, random stream and provenance."""

from __future__ import annotations

import inspect
import json
import sys
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import xarray as xr

from qnonlin import store
from qnonlin.errors import QnonlinError
from qnonlin.seeding import stream

__all__: list[str] = []


class Job:
    """One Snakemake job, as its script sees it."""

    def __init__(self, snakemake: Any) -> None:
        job = json.loads(snakemake.params.job)
        self.seed: int = job["seed"]
        self.settings: dict[str, Any] = job["settings"]
        self.input, self.output = snakemake.input, snakemake.output
        self.rng = stream(self.seed, str(self.output[0]))
        self.warnings: list[str] = []

    @property
    def study_folder(self) -> Path:
        """``results/STUDY``."""
        return Path(*Path(self.output[0]).parts[:2])

    def read(self, *names: str) -> list[Any]:
        """The named inputs as datasets, with None for one that this device has no use for."""
        return [store.read(path) if path else None for path in map(self.input.get, names)]

    def write(self, dataset: xr.Dataset, path: str | None = None) -> None:
        """Store the job's result with its settings and the warnings that it gave."""
        dataset = dataset.assign_attrs(warnings=json.dumps(self.warnings))
        store.write(dataset, path or self.output[0], seed=self.seed, settings=self.settings)

    def calls(self, results: Any) -> Iterator[Any]:
        """The result of each study function that the plan names for this job."""
        for call in self.settings["calls"]:
            module, _, name = call["function"].partition(":")
            function = getattr(import_module(module), name)
            wanted = inspect.signature(function).parameters
            offered = call["settings"] | {"rng": self.rng, "results": results}
            yield function(**{key: value for key, value in offered.items() if key in wanted})


@contextmanager
def job(snakemake: Any) -> Iterator[Job]:
    """Run a script's body. Warnings and errors go to the log and, as one line, to the console."""
    current, started = Job(snakemake), time.perf_counter()
    lines = [f"settings: {json.dumps(current.settings)}"]

    def tell(level: str, message: object) -> None:
        lines.append(f"{level}: {message}")
        print(f"qnonlin {level}: {Path(current.output[0]).parent}: {message}", file=sys.stderr)

    def on_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if category is UserWarning:
            current.warnings.append(str(message))
            tell("warning", message)
        else:
            lines.append(f"{category.__name__}: {message}")

    warnings.showwarning = on_warning
    try:
        yield current
        lines.append(f"done in {time.perf_counter() - started:.2f} s")
    except QnonlinError as error:
        tell("error", error)
        sys.exit(1)
    except Exception:
        lines.append(traceback.format_exc())
        raise
    finally:
        with suppress(OSError):  # a full disk must not hide the message about it
            Path(snakemake.log[0]).write_text("\n".join(lines) + "\n", encoding="utf-8")
