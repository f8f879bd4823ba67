"""Install the built wheel in a new environment outside the checkout, and use it as a user would.

With --git, install from the checkout's git URL instead.
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout}\n{done.stderr}")


with tempfile.TemporaryDirectory() as temporary:
    home = Path(temporary) / "chez Zoé"
    venv.create(home / "env", with_pip=True)
    if "--git" in sys.argv:
        package = f"git+{ROOT.as_uri()}"
    else:
        run(sys.executable, "-m", "build", "--wheel", "--outdir", home, ROOT, folder=home)
        (package,) = home.glob("*.whl")
    # The pins choose versions only, so a dependency that pyproject.toml forgets is still missed.
    pins = ("--constraint", ROOT / "envs" / "requirements.txt")
    run(
        home / "env/bin/python", "-m", "pip", "install", "--no-compile", *pins, package, folder=home
    )

    qnonlin = home / "env/bin/qnonlin"
    run(qnonlin, "run", "periodic", "--out", "résultats 1", "--configfile", "small", folder=home)
    (home / "prices.csv").write_text("price,probability\n1.7,0.2\n1.9,0.3\n2.1,0.3\n2.3,0.2\n")
    problem = ("--function", "max(x - 1.9, 0)", "--inputs", "prices.csv", "--device", "ideal")
    run(qnonlin, "compare", *problem, "--out", "my call", folder=home)

    expected = ["résultats 1/results/report.html", "my call/best.qasm", "my call/report.html"]
    missing = [file for file in expected if not (home / file).is_file()]
    assert not missing, missing
    print(f"qnonlin run and qnonlin compare work from {Path(package).name}")
