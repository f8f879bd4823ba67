"""Where the workflow's files are, in a checkout and in an installed package."""

from __future__ import annotations

from pathlib import Path

__all__: list[str] = []


def workflow_root() -> Path:
    """The folder that holds the Snakefile, ``config``, ``scripts`` and ``workflow``."""
    package = Path(__file__).parent
    installed = package / "_workflow"
    return installed if installed.is_dir() else package.parent.parent
