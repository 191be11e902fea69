package handlers

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// guarded serves an endpoint of /v1: it asks for a key, and bounds the requests
// in flight.
func (s *Service) guarded(e endpoint) http.HandlerFunc {
	return s.open(func(x *exchange) error {
		x.Header()["Cache-Control"] = noStore
		var known bool
		if x.owner, known = s.Keys.owner(x.request); !known {
			return refuse(http.StatusUnauthorized, "unauthorized", "a valid API key is needed; send it as Authorization: Bearer KEY")
		}
		if !s.inFlight.acquire(x.owner) {
			return errBusy
		}
		defer x.afterInline(func() { s.inFlight.release(x.owner) })
		return e(x)
	})
}

var noStore = []string{"no-store"}

// checkOrigin refuses what a browser sends on behalf of another site.
func (s *Service) checkOrigin(r *http.Request) error {
	// A browser always names a host, but the health check of a load balancer may not.
	if s.LoopbackOnly && r.Host != "" && !IsLoopback((&url.URL{Host: r.Host}).Hostname()) {
		return refuse(http.StatusForbidden, "foreign_host",
			"this server answers only as localhost or a loopback address; to use another name, start it with --api-keys-file or --allow-anonymous")
	}
	if fromOtherOrigin(r) {
		return refuse(http.StatusForbidden, "foreign_origin", "pages from other origins may not call this server; use its own page, or call it from a program")
	}
	return nil
}

// fromOtherOrigin lets links through. Unlike [http.CrossOriginProtection] it
// covers reads too.
func fromOtherOrigin(r *http.Request) bool {
	switch r.Header.Get("Sec-Fetch-Site") {
	case "same-origin":
		return false // Even behind a proxy that rewrites Host.
	case "cross-site", "same-site":
		return r.Method != http.MethodGet || r.Header.Get("Sec-Fetch-Mode") != "navigate"
	}
	origin := r.Header.Get("Origin")
	if origin == "" {
		return false
	}
	u, err := url.Parse(origin)
	return err != nil || !strings.EqualFold(u.Host, r.Host)
}

// IsLoopback reports whether a host name or address can only be this machine.
func IsLoopback(host string) bool {
	if address, err := netip.ParseAddr(host); err == nil {
		return address.IsLoopback()
	}
	return strings.EqualFold(strings.TrimSuffix(host, "."), "localhost")
}
