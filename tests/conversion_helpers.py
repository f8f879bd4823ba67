"""What the tests of the conversion circuits share."""

import numpy as np
from hypothesis import strategies as st
from qiskit import transpile
from qiskit_aer import AerSimulator

seeds = st.integers(0, 2**32 - 1)


def random_vector(seed, size=4):
    vector = np.random.default_rng(seed).normal(size=(size, 2)) @ [1, 1j]
    return vector / np.linalg.norm(vector)


def in_gates(circuit):
    return transpile(circuit, basis_gates=["u", "cx"], optimization_level=0)


def state(circuit):
    """The final amplitudes, indexed by (address, the registers in between, the last register)."""
    flat = in_gates(circuit)
    flat.save_statevector()
    vector = np.asarray(AerSimulator(method="statevector").run(flat).result().get_statevector())
    return vector.reshape(2 ** circuit.qregs[-1].size, -1, 2 ** circuit.qregs[0].size).T
