"""Li & Kais: any periodic function on one qubit, and signal processing beside it."""
