package web

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/ictal/ictal/config"
)

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// guard refuses unknown host names, other origins and wrong logins.
type guard struct {
	hosts []string
	users map[string]config.Secret
	tries *tries
	next  http.Handler
}

type loginKey struct{}

func newGuard(c config.HTTP, next http.Handler) *guard {
	g := &guard{users: c.Users, tries: newTries(), next: next}
	public, _ := url.Parse(c.PageURL()) // the settings have checked it
	for _, host := range append([]string{"localhost", c.Listen, public.Host}, c.Hosts...) {
		g.hosts = append(g.hosts, hostName(host))
	}
	return g
}

func hostName(address string) string {
	if host, _, err := net.SplitHostPort(address); err == nil {
		address = host
	}
	return strings.ToLower(strings.Trim(address, "[]."))
}

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	for name, value := range map[string]string{
		"Content-Security-Policy": contentPolicy, "X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin",
		"Cross-Origin-Resource-Policy": "same-origin", "Cache-Control": "no-store",
	} {
		w.Header().Set(name, value)
	}
	user, password, given := r.BasicAuth()
	right := g.admits(user, password)
	switch {
	case !g.knows(hostName(r.Host)):
		http.Error(w, "this host name is not the ward page's; add it to http.hosts", http.StatusForbidden)
	case foreign(r):
		http.Error(w, "requests from other origins are refused; open the ward page itself", http.StatusForbidden)
	case len(g.users) == 0:
		g.next.ServeHTTP(w, r)
	case given && g.tries.judge(w, r, user, right):
		w.Header().Set("Retry-After", "60")
		http.Error(w, "too many wrong logins have come from this address; wait a minute, and try again", http.StatusTooManyRequests)
	case !right:
		w.Header().Set("WWW-Authenticate", `Basic realm="Ictal", charset="UTF-8"`)
		http.Error(w, "log in with a name and a password from http.users", http.StatusUnauthorized)
	default:
		g.next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), loginKey{}, user)))
	}
}

// knows takes any address, because only a name can be made to point here by someone else.
func (g *guard) knows(host string) bool {
	_, err := netip.ParseAddr(host)
	return err == nil || host != "" && slices.Contains(g.hosts, host)
}

func (g *guard) admits(user, password string) bool {
	secret, known := g.users[user]
	given, want := sha256.Sum256([]byte(password)), sha256.Sum256([]byte(secret))
	return subtle.ConstantTimeCompare(given[:], want[:]) == 1 && known
}

// foreign reports whether another site's page made the request. It may only link to ours.
func foreign(r *http.Request) bool {
	switch r.Header.Get("Sec-Fetch-Site") {
	case "same-origin":
		return false
	case "cross-site", "same-site":
		return r.Method != http.MethodGet || r.URL.Path != "/" || r.Header.Get("Sec-Fetch-Mode") != "navigate"
	}
	origin, err := url.Parse(r.Header.Get("Origin"))
	return err != nil || origin.String() != "" && !strings.EqualFold(origin.Host, r.Host)
}

// signature keeps both the name and the login, because a whole shift may share one login.
func signature(r *http.Request, name string) string {
	login, _ := r.Context().Value(loginKey{}).(string)
	switch name = strings.TrimSpace(name); {
	case login == "" || name == login:
		return name
	case name == "":
		return login
	}
	return name + " (" + login + ")"
}
