"""Signal processing: steps against their tolerance, and the fit's solver against SciPy's.

python benchmarks/signal_processing.py
"""

import time

import numpy as np
from qiskit.circuit import Parameter
from qiskit.quantum_info import Statevector
from scipy.optimize import linprog

from qnonlin.circuits import signal_processing as qsp
from qnonlin.circuits.signal_processing_fit import basis
from qnonlin.circuits.signal_processing_minimax import minimax

STEPS = [(0.2, 1e-2), (0.2, 1e-4), (0.05, 1e-2), (0.05, 1e-6), (0.0147, 1e-3)]


def steps() -> None:
    print("width   tolerance  degree  largest error  circuit − series  CPU s")
    for width, tolerance in STEPS:
        start = time.process_time()
        sequence = qsp.approximate_step(width, tolerance=tolerance)
        seconds = time.process_time() - start
        # 2d + 1 values determine a series of degree d, so these vouch for every other input.
        circuit = qsp.signal_circuit(sequence, Parameter("theta"))
        nodes = np.linspace(0, sequence.series.period, 2 * sequence.degree + 1, endpoint=False)
        states = [Statevector(circuit.assign_parameters([t])) for t in sequence.angle(nodes)]
        mismatch = np.abs([state.probabilities()[1] for state in states] - sequence.series(nodes))
        side = np.linspace(width / 2, np.pi / 4, 100_001)
        x = np.pi / 4 + np.r_[-side, side]
        error = np.abs(sequence.series(x) - (x > np.pi / 4)).max()
        print(
            f"{width:<7} {tolerance:<10.0e} {sequence.degree:<7} {error:<14.2e} "
            f"{mismatch.max():<17.0e} {seconds:.1f}"
        )


def solvers() -> None:
    print("degree  error, ours  error, HiGHS  CPU time, HiGHS/ours")
    for degree in (8, 32, 100):
        x = np.linspace(0, 1, 8 * degree)
        rows, bounded = basis(x, degree, 1.2), basis(1.2 * x, degree, 1.2)
        values = np.maximum(x - 0.4, 0) / 0.6 - 0.5
        start = time.process_time()
        ours = minimax(rows, values, bounded)[1]
        middle = time.process_time()
        matrix, is_fit = np.vstack([rows, bounded]), np.repeat([1.0, 0.0], len(x))
        centre = np.r_[values, np.zeros(len(x))]
        theirs = linprog(
            np.r_[np.zeros(2 * degree + 1), 1],
            np.vstack([np.c_[matrix, -is_fit], np.c_[-matrix, -is_fit]]),
            np.r_[centre, -centre] + np.tile(1 - is_fit, 2) / 2,
            bounds=(None, None),
        ).fun
        ratio = (time.process_time() - middle) / (middle - start)
        print(f"{degree:<7} {ours:<12.4e} {theirs:<13.4e} {ratio:.0f}")


if __name__ == "__main__":
    steps()
    solvers()
