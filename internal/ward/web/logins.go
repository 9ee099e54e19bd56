package web

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"net"
	"net/http"
	"sync"
	"time"
)

// tries limits wrong logins from each address. A browser that has logged in has a cookie, and is let in regardless, so that
// nobody can blank a ward's screens by guessing from behind the same proxy.
type tries struct {
	key []byte

	mu     sync.Mutex
	failed map[string]failures
}

type failures struct {
	count int
	since time.Time
}

const (
	maxFailures  = 10
	failureSpan  = time.Minute
	maxAddresses = 10_000
	cookieName   = "ictal_known"
)

func newTries() *tries { return &tries{key: []byte(rand.Text()), failed: map[string]failures{}} }

func (t *tries) token(user string) string {
	mac := hmac.New(sha256.New, t.key)
	mac.Write([]byte(user))
	return hex.EncodeToString(mac.Sum(nil))
}

// cookie has the port in its name, because browsers share cookies among the daemons of one host.
func cookie(r *http.Request) string {
	_, port, _ := net.SplitHostPort(r.Host)
	return cookieName + port
}

// judge says whether a try must be refused unseen. If not, it counts a wrong one, and gives a right one its cookie.
func (t *tries) judge(w http.ResponseWriter, r *http.Request, user string, right bool) (refused bool) {
	if c, err := r.Cookie(cookie(r)); err == nil && right && hmac.Equal([]byte(c.Value), []byte(t.token(user))) {
		return false
	}
	address, _, _ := net.SplitHostPort(r.RemoteAddr)
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.failed) >= maxAddresses {
		maps.DeleteFunc(t.failed, func(_ string, f failures) bool { return time.Since(f.since) > failureSpan })
	}
	if _, counted := t.failed[address]; !counted && len(t.failed) >= maxAddresses {
		address = "" // all the rest share one count
	}
	f := t.failed[address]
	if time.Since(f.since) > failureSpan {
		f = failures{since: time.Now()}
	}
	switch {
	case f.count >= maxFailures:
		return true
	case right:
		http.SetCookie(w, &http.Cookie{Name: cookie(r), Value: t.token(user), Path: "/", HttpOnly: true, Secure: r.TLS != nil, SameSite: http.SameSiteLaxMode})
	default:
		f.count++
		t.failed[address] = f
	}
	return false
}
