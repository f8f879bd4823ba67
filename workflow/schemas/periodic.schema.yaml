type: object
properties:
  shots: &count {type: integer, minimum: 1}
  points: &points {type: integer, minimum: 5}
  degrees:
    {type: array, minItems: 2, uniqueItems: true, items: {type: integer, minimum: 2, maximum: 32}}
  signal_processing:
    type: object
    properties:
      shots: *count
      points: *points
      steps:
        type: array
        minItems: 1
        maxItems: 5
        items:
          type: object
          required: [width, tolerance]
          properties:
            width: {type: number, exclusiveMinimum: 0, maximum: 1.5}
            tolerance: {type: number, minimum: 1.0e-7, maximum: 0.4}
      degrees:
        {type: array, minItems: 1, uniqueItems: true, items: {type: integer, minimum: 1, maximum: 256}}
      register_qubits: {type: integer, minimum: 1, maximum: 12}
