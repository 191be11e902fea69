package: api
output: types.gen.go
generate:
  models: true
compatibility:
  always-prefix-enum-values: true
output-options:
  overlay: {path: overlay.yaml}
  skip-prune: true
  skip-enum-validate: true
  prefer-skip-optional-pointer-on-container-types: true
  name-normalizer: ToCamelCaseWithInitialisms
  additional-initialisms: [PMF, CDF, SE, SD, AIC, KKT, FFT, MLE, NPMLE]
  exclude-schemas: [Upload]
  # Only the components become types: the handlers bind requests themselves.
  include-operation-ids: [live]
