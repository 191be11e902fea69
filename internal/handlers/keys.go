package handlers

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"decompound/internal/handlers/table"
)

// Keys are the digests of the API keys. The keys themselves are not kept.
type Keys []keyDigest

type keyDigest [sha256.Size]byte

// digestOf also names a key's jobs in the store, so it must never change.
func digestOf(key string) keyDigest { return sha256.Sum256([]byte("decompound key\n" + key)) }

// ParseKeys reads one key a line. Blank lines and lines that start with # are skipped.
func ParseKeys(file []byte) (Keys, error) {
	var keys Keys
	for i, line := range strings.Split(string(table.UTF8(file)), "\n") {
		key := strings.TrimSpace(line)
		if key == "" || key[0] == '#' {
			continue
		}
		if !isPrintable(key) || strings.Contains(key, " ") {
			return nil, fmt.Errorf("line %d: a key must be ASCII without spaces", i+1)
		}
		if digest := digestOf(key); !slices.Contains(keys, digest) {
			keys = append(keys, digest)
		}
	}
	if keys == nil {
		return nil, errors.New("it holds no key; write one key a line")
	}
	return keys, nil
}

// owner names the caller. It takes the same time whichever key matches, or how much of one.
func (ks Keys) owner(r *http.Request) (name string, known bool) {
	if len(ks) == 0 {
		return "", true
	}
	scheme, key, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	given := digestOf(strings.TrimSpace(key))
	matches := 0
	for i := range ks {
		matches |= subtle.ConstantTimeCompare(given[:], ks[i][:])
	}
	return hex.EncodeToString(given[:16]), matches == 1 && strings.EqualFold(scheme, "Bearer")
}
