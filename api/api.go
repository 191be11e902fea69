// Package api holds the service's OpenAPI document and the types generated
// from it.
package api

import _ "embed"

//go:generate go tool oapi-codegen -config codegen.yaml openapi.yaml

// Spec is the OpenAPI document, in YAML.
//
//go:embed openapi.yaml
var Spec []byte
