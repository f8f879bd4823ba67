"""``python -m qnonlin``."""

import sys

from qnonlin.cli import main

sys.exit(main())
