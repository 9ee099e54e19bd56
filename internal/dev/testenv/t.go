package testenv

import (
	"math/rand/v2"
	"net"
	"strconv"
	"sync"
	"time"
)

// T is the part of testing.TB that this package needs. The soak command has its own.
type T interface {
	Helper()
	Logf(format string, args ...any)
	Fatalf(format string, args ...any)
	Failed() bool
	Cleanup(func())
	TempDir() string
}

// Patience is how long anything is waited for. Only a failure takes this long, so it allows for a loaded machine.
const Patience = 60 * time.Second

// Eventually waits until done reports true. what finishes the sentence "gave up waiting for".
func Eventually(t T, what string, done func() bool) {
	t.Helper()
	for began, wait := time.Now(), 5*time.Millisecond; !done(); wait = min(2*wait, 100*time.Millisecond) {
		if time.Since(began) > Patience {
			t.Fatalf("gave up waiting for %s", what)
		}
		time.Sleep(wait)
	}
}

func must(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

var portsGiven sync.Map

// Address returns a free address on loopback. Its port is below those that systems lend to outgoing connections, so
// it stays free while a server that was killed is away.
func Address(t T) string {
	t.Helper()
	for range 1000 {
		address := "127.0.0.1:" + strconv.Itoa(10_000+rand.IntN(22_000))
		if _, given := portsGiven.LoadOrStore(address, true); given {
			continue
		}
		if listener, err := net.Listen("tcp", address); err == nil && listener.Close() == nil {
			return address
		}
	}
	t.Fatalf("no port on loopback is free")
	return ""
}
