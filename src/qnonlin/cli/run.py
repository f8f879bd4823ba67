"""``qnonlin run``: the Snakemake workflow from the installed package, in any folder."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from qnonlin.errors import QnonlinError
from qnonlin.locations import workflow_root

__all__: list[str] = []


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "run",
        help="reproduce a study",
        usage="qnonlin run [TARGET] --out DIR [snakemake options]",
        description="Run the workflow. TARGET is a study (default: step_function), all_studies, "
        "or a file under results/. Other options go to Snakemake, for example "
        "--cores 4 --config devices=[fake_boston] shots=1e4, or --profile slurm.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--out", type=Path, default=Path(), metavar="DIR", help="results go to DIR/results"
    )
    parser.set_defaults(handler=_run)


def snakemake_command(out: Path, options: Sequence[str]) -> list[str]:
    """The command that runs the workflow in `out`, which is created.

    Our profiles and config presets can be given by name.
    """
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise QnonlinError(f"cannot use {out} for results: {error.strerror}") from error
    root = workflow_root()
    profiles = root / "workflow" / "profiles"
    presets = root / "config" / "presets"
    options, flag = list(options), ""
    for place, option in enumerate(options):
        if option.startswith("-"):
            flag = option
        elif Path(option).exists():
            continue
        elif flag in ("--profile", "--workflow-profile") and (profiles / option).is_dir():
            options[place] = str(profiles / option)
        elif flag in ("--configfile", "--configfiles") and (presets / f"{option}.yaml").is_file():
            options[place] = str(presets / f"{option}.yaml")
    # The user's options come later, so they win. The last one here takes exactly one value, and
    # so cannot swallow a target.
    return [
        *(sys.executable, "-m", "snakemake"),
        *("--workflow-profile", str(profiles / "default")),
        *("--directory", str(out.resolve())),
        *("--snakefile", str(root / "Snakefile")),
        *options,
    ]


def _run(arguments: argparse.Namespace, further: Sequence[str]) -> NoReturn:
    os.execv(sys.executable, snakemake_command(arguments.out, further))
