package notify

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strconv"
	"time"

	signing "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/ictal/ictal/config"
	"github.com/ictal/ictal/internal/wire/webhook"
)

const (
	callLimit      = 10 * time.Second
	longestRetryIn = 2 * time.Minute
)

// Call is one message to a route.
type Call struct {
	webhook.Message
	ID string // the same on each try
	// For Alertmanager: which time the alert is sounding, the time before, and whether it was over before it could be told.
	round, before sounding
	late          bool
}

// Sender makes calls. Its errors hold no part of a URL, a header or an answer, which may all be secret.
type Sender struct{ client http.Client }

// NewSender returns one that follows no redirect.
func NewSender() *Sender {
	return &Sender{http.Client{
		Timeout: callLimit, Transport: http.DefaultTransport.(*http.Transport).Clone(),
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// Close ends the connections that it keeps.
func (s *Sender) Close() { s.client.CloseIdleConnections() }

// Send makes one try.
func (s *Sender) Send(ctx context.Context, route *config.Route, c Call) error {
	request, err := newRequest(ctx, route, c)
	if err != nil {
		return errors.New("its request cannot be made; check it with `ictal config check`")
	}
	response, err := s.client.Do(request)
	if err != nil {
		return unreachable(err)
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 4096) // so that the connection can be used again
	if response.StatusCode/100 == 2 {
		return nil
	}
	wait, _ := strconv.Atoi(response.Header.Get("Retry-After"))
	return &statusError{response.StatusCode, time.Duration(min(wait, int(longestRetryIn.Seconds()))) * time.Second}
}

func newRequest(ctx context.Context, route *config.Route, c Call) (request *http.Request, err error) {
	switch {
	case route.Heartbeat != "":
		request, err = http.NewRequestWithContext(ctx, http.MethodGet, string(route.Heartbeat), nil)
	case route.Alertmanager != "":
		request, err = alertmanagerRequest(ctx, string(route.Alertmanager), c)
	default:
		request, err = webhookRequest(ctx, route, c)
	}
	if err != nil {
		return nil, err
	}
	request.Header.Set("User-Agent", "ictal")
	for name, source := range route.Headers {
		if value, err := c.Header(string(source)); err == nil { // without it, the call may still reach someone
			request.Header.Set(name, value)
		}
	}
	return request, nil
}

func webhookRequest(ctx context.Context, route *config.Route, c Call) (*http.Request, error) {
	contentType := route.ContentType()
	body, err := c.Body(string(route.Template), contentType)
	if err != nil { // the plain message may still reach someone
		if body, err = c.Body("", ""); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, string(route.Webhook), bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	now := time.Now()
	request.Header.Set("Content-Type", contentType)
	request.Header.Set("Webhook-Id", c.ID)
	request.Header.Set("Webhook-Timestamp", strconv.FormatInt(now.Unix(), 10))
	if route.Secret == "" {
		return request, nil
	}
	signer, err := signing.NewWebhook(string(route.Secret))
	if err != nil {
		return nil, err
	}
	signature, err := signer.Sign(c.ID, now, body)
	request.Header.Set("Webhook-Signature", signature)
	return request, err
}

type statusError struct {
	status     int
	retryAfter time.Duration
}

func (e *statusError) Error() string {
	cure := "see the receiver's own log"
	switch {
	case e.status/100 == 3:
		cure = "redirects are not followed, so give the URL that it points to"
	case e.status == http.StatusUnauthorized || e.status == http.StatusForbidden:
		cure = "check the route's URL, headers and secret"
	case e.status/100 == 4 && e.status != http.StatusTooManyRequests:
		cure = "check the route's URL and template"
	}
	return fmt.Sprintf("it answers %d %s; %s", e.status, http.StatusText(e.status), cure)
}

func unreachable(err error) error {
	var name *net.DNSError
	var certificate *tls.CertificateVerificationError
	var system *os.SyscallError
	var network net.Error
	switch {
	case errors.As(err, &name):
		return errors.New("its host's name cannot be looked up; check the route's URL")
	case errors.As(err, &certificate):
		return errors.New("its certificate is not trusted; add its authority to the system's, or name it in SSL_CERT_FILE")
	case errors.As(err, &system):
		return fmt.Errorf("%w; check the route's URL, and that the receiver is running", system.Err)
	case errors.As(err, &network) && network.Timeout():
		return fmt.Errorf("it does not answer within %v; check the receiver and the network", callLimit)
	}
	return errors.New("the connection broke off; check that the route's URL has the right scheme and port")
}
