package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Sizes in bytes of kernel.Row and kernel.Complex.
const (
	rowBytes     = 96
	complexBytes = 2 * rowBytes
)

// pair is eight complex values.
type pair struct{ re, im reg.VecVirtual }

func loadPair(base reg.Register, offset int) pair {
	return pair{load(at(base, offset)), load(at(base, offset+rowBytes))}
}

func broadcastPair(base reg.Register) pair {
	return pair{broadcast(at(base, 0)), broadcast(at(base, 4))}
}

func (p pair) store(base reg.Register, offset int) {
	build.VMOVUPS(p.re, at(base, offset))
	build.VMOVUPS(p.im, at(base, offset+rowBytes))
}

func (p pair) plus(q pair) pair {
	return pair{apply(build.VADDPS, p.re, q.re), apply(build.VADDPS, p.im, q.im)}
}

func (p pair) minus(q pair) pair {
	return pair{apply(build.VSUBPS, p.re, q.re), apply(build.VSUBPS, p.im, q.im)}
}

func (p pair) times(w pair) pair {
	out := pair{apply(build.VMULPS, p.re, w.re), apply(build.VMULPS, p.im, w.re)}
	build.VFNMADD231PS(p.im, w.im, out.re)
	build.VFMADD231PS(p.re, w.im, out.im)
	return out
}

func (p pair) timesConjugate(w pair) pair {
	out := pair{apply(build.VMULPS, p.re, w.re), apply(build.VMULPS, p.im, w.re)}
	build.VFMADD231PS(p.im, w.im, out.re)
	build.VFNMADD231PS(p.re, w.im, out.im)
	return out
}

func (p pair) magnitude() reg.VecVirtual {
	sum := apply(build.VMULPS, p.re, p.re)
	build.VFMADD231PS(p.im, p.im, sum)
	build.VSQRTPS(sum, sum)
	return sum
}

func transforms() {
	pass("forwardAVX2", func(a, b, w pair) (pair, pair) { return a.plus(b), a.minus(b).times(w) })
	pass("inverseAVX2", func(a, b, w pair) (pair, pair) {
		turned := b.timesConjugate(w)
		return a.plus(turned), a.minus(turned)
	})

	function("modulateAVX2", "func(dst, x *float32, by *complex64, n int)")
	dst, x, by := param("dst"), param("x"), param("by")
	repeat(param("n"), func() {
		w := broadcastPair(by)
		for offset := 0; offset < rowBytes; offset += 32 {
			loadPair(x, offset).times(w).store(dst, offset)
		}
		advance(complexBytes, dst, x)
		advance(8, by)
	})
	finish()

	function("untangleAVX2", "func(dst, at, mirror *float32, re, im float32)")
	dst, bin, mirror, w := param("dst"), param("at"), param("mirror"), pair{scalar("re"), scalar("im")}
	for offset := 0; offset < rowBytes; offset += 32 {
		a, b := loadPair(bin, offset), loadPair(mirror, offset)
		even := pair{apply(build.VADDPS, a.re, b.re), apply(build.VSUBPS, a.im, b.im)}
		odd := pair{apply(build.VADDPS, a.im, b.im), apply(build.VSUBPS, b.re, a.re)}
		build.VMOVUPS(even.plus(odd.times(w)).magnitude(), at(dst, offset))
	}
	finish()
}

// pass defines one radix-2 stage: groups of half butterflies each.
func pass(name string, butterfly func(a, b, w pair) (pair, pair)) {
	function(name, "func(x *float32, twiddles *complex64, half, groups int)")
	a, twiddles, half, span := param("x"), param("twiddles"), param("half"), build.GP64()
	build.IMUL3Q(operand.U32(complexBytes), half, span)
	repeat(param("groups"), func() {
		b, twiddle := clone(a), clone(twiddles)
		build.ADDQ(span, b)
		repeat(clone(half), func() {
			w := broadcastPair(twiddle)
			for offset := 0; offset < rowBytes; offset += 32 {
				top, bottom := butterfly(loadPair(a, offset), loadPair(b, offset), w)
				top.store(a, offset)
				bottom.store(b, offset)
			}
			advance(complexBytes, a, b)
			advance(8, twiddle)
		})
		build.MOVQ(b, a)
	})
	finish()
}
