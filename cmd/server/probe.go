package main

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"time"
)

// probe asks the local server whether it is up, for images that have no curl.
func probe(ctx context.Context, s *settings) error {
	host, port, err := net.SplitHostPort(s.addr)
	if err != nil {
		return err
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.url(net.JoinHostPort(host, port))+"/healthz", nil)
	if err != nil {
		return err
	}
	// The certificate names the public host, and nothing secret is sent or trusted.
	transport := &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, DisableKeepAlives: true}
	response, err := (&http.Client{Timeout: 3 * time.Second, Transport: transport}).Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("/healthz answered %s", response.Status)
	}
	return nil
}

func (s *settings) url(address string) string {
	if s.tlsCert != "" {
		return "https://" + address
	}
	return "http://" + address
}
