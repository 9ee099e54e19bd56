// Package dial connects to NATS in the way that a ward needs, for the daemon and its clients alike.
package dial

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/ictal/ictal/internal/names"
)

// Inbox is the start of a user's reply subjects. Roles let a user subscribe to no one else's.
func Inbox(user string) string { return "_INBOX." + user }

// Redact takes any login out of a URL, or a list of them.
func Redact(urls string) string {
	var out []string
	for part := range strings.SplitSeq(urls, ",") {
		scheme, rest, found := strings.Cut(part, "://")
		if !found {
			scheme, rest = "", part
		} else {
			scheme += "://"
		}
		if !found && len(out) > 0 && strings.Contains(part, "@") {
			out = out[:len(out)-1] // the comma was inside a password
		}
		out = append(out, scheme+rest[strings.LastIndex(rest, "@")+1:])
	}
	return strings.Join(out, ",")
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
	case errors.Is(err, nats.ErrNoServers):
		return nil, fmt.Errorf("%s: %w; check the address, and that the server or `ictal serve` is running", where, err)
	default:
		return nil, fmt.Errorf("%s: %w", where, err)
	}
}
