// Package bridge publishes EEG from sources that do not speak NATS: Lab Streaming Layer, a growing file, and a pipe.
package bridge

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ictal/ictal/stream"
)

// Publisher is where a bridge's frames go. It keeps no part of one.
type Publisher interface {
	Publish(context.Context, *stream.Frame) error
}

// Bridge is what every source needs.
type Bridge struct {
	To Publisher
	// Channels, unless empty, names the source's channels by position. An empty name keeps the source's own.
	Channels []string
	// Tell hears what the operator should know.
	Tell func(string)

	told string
}

// The limits of a frame, and what bedside monitors commonly send.
const (
	MinRate     = 64
	MaxRate     = 16384
	frameLength = time.Second / 8
)

// status tells of a state that lasts, unless it was the last one told.
func (b *Bridge) status(format string, args ...any) {
	if message := fmt.Sprintf(format, args...); message != b.told {
		b.told = message
		b.Tell(message)
	}
}

func (b *Bridge) rename(labels []string) ([]string, error) {
	if len(b.Channels) > 0 && len(b.Channels) != len(labels) {
		return nil, fmt.Errorf("it has %d channels, but --channels names %d; name each in order, with - for one to leave out", len(labels), len(b.Channels))
	}
	labels = slices.Clone(labels)
	for i, name := range b.Channels {
		if name = strings.TrimSpace(name); name != "" {
			labels[i] = name
		}
	}
	return labels, nil
}

func newSession() string {
	var id [4]byte
	rand.Read(id[:])
	return hex.EncodeToString(id[:])
}

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// pause reports false if ctx ended first.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
