// Package kernel holds the arithmetic that the profile shows: matrix products, loops over vectors, and
// transforms that treat a bank of leads at once. Each kernel has a plain Go twin, which is both its oracle in
// tests and what runs on processors without AVX2.
package kernel

import "unsafe"

//go:generate go run -C gen . -out ../kernel_amd64.s -stubs ../stubs_amd64.go -pkg kernel

// Lanes is how many leads the batched kernels treat at once.
const Lanes = 24

// Row is one value for each lane: one instant, or one frequency, of a bank of leads.
type Row = [Lanes]float32

// Flat returns the memory of rows as one slice.
func Flat(rows []Row) []float32 {
	if len(rows) == 0 {
		return nil
	}
	return unsafe.Slice(&rows[0][0], len(rows)*Lanes)
}

// Over returns rows as a matrix with a column for each lane.
func Over(rows []Row) Matrix { return Dense(len(rows), Lanes, Flat(rows)) }

type instructionSet int

const (
	plain instructionSet = iota
	avx2
	avx512
)

// level is fixed at start-up. GODEBUG=cpu.avx512f=off or cpu.avx2=off lowers it.
var level = detect()

// Name says which kernels are in use.
func Name() string { return [...]string{"plain Go", "AVX2", "AVX-512"}[level] }
