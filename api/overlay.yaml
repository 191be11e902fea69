# What only the server's own types need. openapi.yaml is public, and names no Go type.
overlay: 1.0.0
info: {title: The server's Go types, version: "1"}
actions:
  - target: $.components.schemas['Figures','Interval']
    description: NaN and the infinities are written as null.
    update: {x-go-type: NullableFloats}
  - target: $.components.schemas['Numbers','Figures','Interval','Totals','Weights','Levels','Retentions','Amounts','Layers']
    description: A list that is left out is nil.
    update: {x-go-type-skip-optional-pointer: true}
  - target: $.components.schemas.Reinstatements
    description: An empty list differs from none, in an answer too.
    update: {x-go-type-skip-optional-pointer: true, x-omitempty: false, x-omitzero: true}
  - target: $.components.schemas.*.properties.claim_counts[?(@.minimum == 0)]
    description: The columns of a sample are all read as float64.
    update: {x-go-type: float64}
  - target: $.components.schemas.DecompoundResult.properties.method
    description: The headline figures come first.
    update: {x-order: 1}
  - target: $.components.schemas.DecompoundResult.properties.n
    update: {x-order: 2}
  - target: $.components.schemas.DecompoundResult.properties.rate
    update: {x-order: 3}
