# For `qnonlin compare`. docs/compare.md explains it.
compare:
  trials: 4  # transpile trials for each circuit

  # The command sets these from its options
  problem: null
  device: ideal
  shots: 1e5
  max_noisy_qubits: 10
