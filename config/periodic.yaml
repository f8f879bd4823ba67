periodic:
  # The paper's settings
  shots: 8192
  points: 41

  # Beyond the paper
  degrees: [2, 3, 4, 6, 8, 12, 16, 24]
  signal_processing:
    shots: 1e5
    points: 101
    steps:
      - {width: 0.2, tolerance: 1e-2}
      - {width: 0.1, tolerance: 1e-4}
      - {width: 0.0147, tolerance: 1e-3}
    degrees: [1, 2, 4, 6, 8]
    register_qubits: 3
