// Package names says what may name a bed, a daemon, a user or a site. Names go into subjects, and NATS checks none.
package names

import "strings"

// The rules, worded for error messages.
const (
	Rule       = "use 1 to 64 letters, digits, - and _"
	PrefixRule = "use up to 64 letters, digits, - and _, with single dots between words"
)

// Valid reports whether a name follows Rule.
func Valid(name string) bool {
	return len(name) >= 1 && len(name) <= 64 && !strings.ContainsFunc(name, func(c rune) bool {
		return (c < 'a' || c > 'z') && (c < 'A' || c > 'Z') && (c < '0' || c > '9') && c != '-' && c != '_'
	})
}

// ValidPrefix reports whether a prefix of subjects follows PrefixRule. It may end in a dot.
func ValidPrefix(prefix string) bool {
	for word := range strings.SplitSeq(strings.TrimSuffix(prefix, "."), ".") {
		if !Valid(word) {
			return false
		}
	}
	return len(prefix) <= 64
}

// Dotted returns a prefix ready to stand before a subject.
func Dotted(prefix string) string {
	if prefix == "" {
		return ""
	}
	return strings.TrimSuffix(prefix, ".") + "."
}
