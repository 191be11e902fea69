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
  - target: $.components.schemas.QuoteResult.properties.n
    update: {x-order: 1}
  - target: $.components.schemas.QuoteResult.properties.book_exposure
    update: {x-order: 2}
  - target: $.components.schemas.QuoteResult.properties.as_of
    update: {x-order: 3}
  - target: $.components.schemas.QuoteResult.properties.expected_claims
    update: {x-order: 4}
  - target: $.components.schemas.QuoteResult.properties.expected_claims_interval
    update: {x-order: 5}
  - target: $.components.schemas.QuoteResult.properties.risk
    update: {x-order: 6}
  - target: $.components.schemas.QuoteResult.properties.predictive
    update: {x-order: 7}
  - target: $.components.schemas.QuoteResult.properties.layers
    update: {x-order: 8}
  - target: $.components.schemas.QuoteResult.properties.net
    update: {x-order: 9}
  - target: $.components.schemas.QuoteResult.properties.assumptions
    update: {x-order: 10}
  - target: $.components.schemas.QuoteResult.properties.sensitivity
    update: {x-order: 11}
  - target: $.components.schemas.QuoteResult.properties.warnings
    update: {x-order: 12}
