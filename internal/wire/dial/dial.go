// Package dial connects to NATS in the way that a ward needs, for the daemon and its clients alike.
package dial

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/wire/names"
)

// Inbox is the start of a user's reply subjects. Roles let a user subscribe to no one else's.
func Inbox(user string) string { return "_INBOX." + user }

// login runs from the start of a URL to the last @ before the next URL. A password may hold a comma, so only an
// address that is followed by one ends a URL.
var login = regexp.MustCompile(`(?s)^(\s*(?:nats|tls|wss?|https?)://)?.*?@([^@,]*)(,|$)`)

// Redact takes any login out of a URL, or a list of them. When in doubt it takes more.
func Redact(urls string) string {
	parts := login.FindStringSubmatch(urls)
	if parts == nil {
		return urls
	}
	return parts[1] + parts[2] + parts[3] + Redact(urls[len(parts[0]):])
}

// Connect is nats.Connect, but it never gives up on a server that it has once reached, and notices a dead link in
// seconds. Its errors name the cause and hold no secret.
func Connect(urls string, options ...nats.Option) (*nats.Conn, error) {
	all := append([]nats.Option{
		nats.MaxReconnects(-1), nats.ReconnectWait(250 * time.Millisecond), nats.IgnoreAuthErrorAbort(),
		nats.PingInterval(2 * time.Second), nats.MaxPingsOutstanding(2),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}), // the default prints to standard error
	}, options...)
	conn, err := nats.Connect(urls, append(all, func(o *nats.Options) error {
		user := o.User
		if u, err := url.Parse(strings.Split(urls, ",")[0]); err == nil && u.User != nil {
			if _, isUser := u.User.Password(); isUser { // a name alone is a token
				user = u.User.Username()
			}
		}
		if o.InboxPrefix == "" && names.Valid(user) {
			o.InboxPrefix = Inbox(user)
		}
		return nil
	})...)
	var unparsed *url.Error
	switch where := "NATS at " + Redact(urls); {
	case err == nil:
		return conn, nil
	case errors.As(err, &unparsed):
		return nil, fmt.Errorf("%s: not a valid URL; write it as nats://host:port", where)
	case errors.Is(err, nats.ErrAuthorization) || strings.Contains(strings.ToLower(err.Error()), "authorization violation"):
		return nil, fmt.Errorf("%s refused the login (%w); check the user and password, or the token", where, nats.ErrAuthorization)
	case strings.Contains(err.Error(), "unknown authority"):
		return nil, fmt.Errorf("%s: %w; give the authority's certificate with --tlsca, or in nats.login.ca", where, err)
	case errors.Is(err, nats.ErrNoServers):
		return nil, fmt.Errorf("%s: %w; check the address, and that the server or `ictal serve` is running", where, err)
	default:
		return nil, fmt.Errorf("%s: %w", where, err)
	}
}
