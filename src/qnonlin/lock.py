"""One run at a time in a folder, with a lock that dies with its process.

Snakemake's own lock outlives a killed run, and the next one then stops until it is removed.
"""

from __future__ import annotations

import fcntl
import os
from pathlib import Path

from qnonlin.errors import QnonlinError

__all__: list[str] = []


def hold(path: Path) -> None:
    """Lock `path` until this process ends."""
    path.parent.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(path, os.O_CREAT | os.O_RDWR)
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise QnonlinError(f"another run is at work in {Path.cwd()}; wait for it to end") from None
    except OSError:  # some cluster file systems have no locks, which is no reason not to run
        os.close(descriptor)
