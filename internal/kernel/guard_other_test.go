//go:build !unix

package kernel

import "testing"

func fenced[T any](_ testing.TB, n int, _ bool) []T { return make([]T, n) }
