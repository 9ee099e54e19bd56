package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// each runs body over n values, eight at a time, with the address of those eight in each named slice.
func each(body func(m ...operand.Mem), names ...string) {
	n, i := param("n"), build.GP64()
	build.SHRQ(operand.U8(3), n)
	build.XORQ(i, i)
	m := make([]operand.Mem, len(names))
	for k, name := range names {
		m[k] = operand.Mem{Base: param(name), Index: i, Scale: 1}
	}
	repeat(n, func() {
		body(m...)
		advance(32, i)
	})
}

// binary defines a kernel that stores f(dst, x, y) in dst.
func binary(name string, f func(dst operand.Mem, x, y reg.VecVirtual) reg.VecVirtual) {
	function(name+"AVX2", "func(dst, x, y *float32, n int)")
	each(func(m ...operand.Mem) { build.VMOVUPS(f(m[0], load(m[1]), load(m[2])), m[0]) }, "dst", "x", "y")
	finish()
}

func vectors() {
	type vec = reg.VecVirtual
	binary("times", func(_ operand.Mem, x, y vec) vec { return apply(build.VMULPS, x, y) })
	binary("divide", func(_ operand.Mem, x, y vec) vec { return apply(build.VDIVPS, x, y) })
	binary("max", func(_ operand.Mem, x, y vec) vec { return apply(build.VMAXPS, x, y) })
	binary("addTimes", func(dst operand.Mem, x, y vec) vec {
		build.VFMADD213PS(dst, y, x)
		return x
	})
	binary("addWherePositive", func(dst operand.Mem, x, y vec) vec {
		build.VCMPPS(operand.U8(greater), zero(), y, y)
		return apply(build.VADDPS, apply(build.VANDPS, x, y), dst)
	})
	binary("hypot", func(_ operand.Mem, x, y vec) vec { return pair{x, y}.magnitude() })

	function("axpyAVX2", "func(dst, x *float32, n int, a float32)")
	a := scalar("a")
	each(func(m ...operand.Mem) {
		sum := load(m[0])
		build.VFMADD231PS(m[1], a, sum)
		build.VMOVUPS(sum, m[0])
	}, "dst", "x")
	finish()

	function("addAbsAVX2", "func(dst, x *float32, n int)")
	unsigned := constantBits(1<<31 - 1)
	each(func(m ...operand.Mem) {
		build.VMOVUPS(apply(build.VADDPS, apply(build.VANDPS, unsigned, m[1]), m[0]), m[0])
	}, "dst", "x")
	finish()

	function("scaleAVX2", "func(dst, x *float32, n int, a, b float32)")
	a, b := scalar("a"), scalar("b")
	each(func(m ...operand.Mem) {
		x := load(m[1])
		build.VFMADD213PS(b, a, x)
		build.VMOVUPS(x, m[0])
	}, "dst", "x")
	finish()

	function("dotAVX2", "func(x, y *float32, n int) float32")
	sum, high := zero(), build.XMM()
	each(func(m ...operand.Mem) { build.VADDPS(apply(build.VMULPS, load(m[0]), m[1]), sum, sum) }, "x", "y")
	build.VEXTRACTF128(operand.U8(1), sum, high)
	build.VADDPS(sum.AsX(), high, high)
	build.VHADDPS(high, high, high)
	build.VHADDPS(high, high, high)
	build.VMOVSS(high, slot(build.ReturnIndex(0)))
	finish()

	logarithm()
}

// greater is VCMPPS's predicate for an ordered, quiet ">".
const greater = 0x1e

// logarithm splits x into 2^e·m with m in [√½, √2), and sums the series ln m = 2·atanh((m-1)/(m+1)).
func logarithm() {
	function("logAVX2", "func(dst, x *float32, n int)")
	root, one, ln2 := constant(math.Sqrt2/2), constant(1), constant(math.Ln2)
	series := []reg.VecVirtual{constant(2.0 / 7), constant(2.0 / 5), constant(2.0 / 3), constant(2)}
	each(func(m ...operand.Mem) {
		x, shifted := load(m[1]), build.YMM()
		e := apply(build.VPSUBD, x, root)
		build.VPSRAD(operand.U8(23), e, e)
		build.VPSLLD(operand.U8(23), e, shifted)
		build.VPSUBD(shifted, x, x)
		build.VCVTDQ2PS(e, e)
		s := apply(build.VDIVPS, apply(build.VSUBPS, x, one), apply(build.VADDPS, x, one))
		square, sum := apply(build.VMULPS, s, s), build.YMM()
		build.VMOVAPS(series[0], sum)
		for _, c := range series[1:] {
			build.VFMADD213PS(c, square, sum)
		}
		build.VMULPS(s, sum, sum)
		build.VFMADD231PS(ln2, e, sum)
		build.VMOVUPS(sum, m[0])
	}, "dst", "x")
	finish()
}
