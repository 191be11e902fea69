package main

import (
	"io"
	"strings"
	"testing"
)

func noEnvironment(string) string { return "" }

func TestFlagsOverrideTheEnvironment(t *testing.T) {
	env := map[string]string{"DECOMPOUND_WORKERS": "7", "DECOMPOUND_QUEUE_SIZE": "9", "DECOMPOUND_MAX_BODY": "1.5 MiB", "DECOMPOUND_VERSION": "1.2"}
	s, err := readSettings([]string{"--workers", "3"}, func(name string) string { return env[name] })
	if err != nil || s.workers != 3 || s.queueSize != 9 || s.maxBody != 3<<19 || s.version {
		t.Errorf("got %+v, %v", s, err)
	}
	env["DECOMPOUND_MAX_ROWS"] = "many"
	if _, err := readSettings(nil, func(name string) string { return env[name] }); err == nil || !strings.Contains(err.Error(), "DECOMPOUND_MAX_ROWS") {
		t.Errorf("got %v", err)
	}
}

func TestSettingsAreChecked(t *testing.T) {
	for args, want := range map[string]string{
		"--addr :8080":            "--allow-anonymous",
		"--addr 0.0.0.0:8080":     "--allow-anonymous",
		"--addr 8080":             "HOST:PORT",
		"--role api":              "--database-url",
		"--role boss":             "all, api or worker",
		"--max-rows 0":            "--max-rows must be positive",
		"--max-body lots":         "512MiB",
		"--shutdown-timeout -1s":  "must not be negative",
		"--shutdown-delay -1s":    "must not be negative",
		"--tls-cert c.pem":        "go together",
		"--allow-anonymous false": "belongs to no flag",
	} {
		if _, err := readSettings(strings.Fields(args), noEnvironment); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", args, err, want)
		}
	}
	for _, args := range []string{"--addr localhost:1", "--addr [::1]:1", "--addr :1 --allow-anonymous", "--addr :1 --api-keys-file k"} {
		if _, err := readSettings(strings.Fields(args), noEnvironment); err != nil {
			t.Errorf("%s: %v", args, err)
		}
	}
}

func TestHelpAndVersion(t *testing.T) {
	for arg, want := range map[string]string{"--help": "(default 256MiB)", "-h": "DECOMPOUND_DATA_DIR", "--version": "decompound "} {
		var out strings.Builder
		if err := run(t.Context(), []string{arg}, noEnvironment, &out, io.Discard); err != nil || !strings.Contains(out.String(), want) {
			t.Errorf("%s: got %q, %v", arg, out.String(), err)
		}
	}
}
