// Package health is how a daemon tells an operator of itself: problems, and a log that never holds anyone up.
package health

import (
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"
)

// Problems is what an operator should put right, by topic, for heartbeats and the ward page.
type Problems struct {
	log *slog.Logger

	mu      sync.Mutex
	byTopic map[string]problem
}

type problem struct {
	message string
	until   time.Time // zero if it stands until it is cleared
}

// NewProblems returns an empty list, which logs each change.
func NewProblems(log *slog.Logger) *Problems {
	return &Problems{log: log, byTopic: map[string]problem{}}
}

// Set says what is wrong under a topic, or that nothing is if message is empty.
func (p *Problems) Set(topic, message string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch message {
	case p.byTopic[topic].message:
	case "":
		delete(p.byTopic, topic)
		p.log.Info("working again", "what", topic)
	default:
		p.byTopic[topic] = problem{message: message}
		p.log.Error(message)
	}
}

// briefly is how long something that happened once stays listed.
const briefly = 30 * time.Second

// Happened lists an event for a while. Others of its topic in that time go untold.
func (p *Problems) Happened(topic, message string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if time.Now().After(p.byTopic[topic].until) {
		p.byTopic[topic] = problem{message, time.Now().Add(briefly)}
		p.log.Error(message)
	}
}

// About returns a topic's standing problem, or "".
func (p *Problems) About(topic string) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.byTopic[topic].message
}

// List returns them all, in order.
func (p *Problems) List() (messages []string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.byTopic, func(_ string, old problem) bool { return !old.until.IsZero() && time.Now().After(old.until) })
	for _, each := range p.byTopic {
		messages = append(messages, each.message)
	}
	slices.Sort(messages)
	return messages
}
