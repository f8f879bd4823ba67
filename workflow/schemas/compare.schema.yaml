type: object
properties:
  trials: &count {type: integer, minimum: 1}
  problem: {type: [string, "null"]}
  device: {type: string}
  shots: *count
  max_noisy_qubits: *count
