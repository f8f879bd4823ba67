"""Constructions and their closed forms: Qiskit and NumPy only, no files and no devices.

Functions return a `QuantumCircuit` with named registers and no measurements, ready to compose
into a larger one. Registers are little-endian, angles are in radians, and `Parameter`s are
welcome. Import from the module that defines a name.
"""
