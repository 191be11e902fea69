package integration

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	// The generated client needs these in go.mod.
	_ "github.com/oapi-codegen/runtime"
	_ "go.yaml.in/yaml/v3"
)

// TestGeneratedClient does as a user would: it generates a Go client from the served
// spec, with the generator's defaults, in a module that knows nothing of ours.
func TestGeneratedClient(t *testing.T) {
	t.Parallel()
	s, dir := start(t), t.TempDir()
	for name, text := range map[string]string{
		"openapi.yaml": string(s.get(t, "/openapi.yaml").expect(t, http.StatusOK).body),
		"go.mod":       strings.Replace(readText(t, "../go.mod"), "module decompound", "module user", 1),
		"go.sum":       readText(t, "../go.sum"),
		"main.go":      readText(t, "testdata/client/main.go"),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, args := range [][]string{
		{"tool", "oapi-codegen", "-generate", "types,client", "-package", "main", "-o", "client.go", "openapi.yaml"},
		{"run", ".", s.URL},
	} {
		command := exec.CommandContext(t.Context(), "go", args...)
		command.Dir = dir
		if out, err := command.CombinedOutput(); err != nil {
			t.Fatalf("go %v: %v\n%.3000s", args, err, out)
		}
	}
}
