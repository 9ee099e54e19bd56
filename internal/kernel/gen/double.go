package main

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func broadcast64(from operand.Op) reg.VecVirtual {
	v := build.YMM()
	build.VBROADCASTSD(from, v)
	return v
}

// In the kernels that use each, n counts four bytes at a time, as it does for float32.
func doubles() {
	function("add64AVX2", "func(dst, x *float64, n int)")
	each(func(m ...operand.Mem) { build.VMOVUPS(apply(build.VADDPD, load(m[0]), m[1]), m[0]) }, "dst", "x")
	finish()

	function("rotateAVX2", "func(x, y *float64, n int, c, s float64)")
	c, s := broadcast64(slot(build.Param("c"))), broadcast64(slot(build.Param("s")))
	each(func(m ...operand.Mem) {
		x, y := load(m[0]), load(m[1])
		first, second := apply(build.VMULPD, x, c), apply(build.VMULPD, y, c)
		build.VFNMADD231PD(s, y, first)
		build.VFMADD231PD(s, x, second)
		build.VMOVUPS(first, m[0])
		build.VMOVUPS(second, m[1])
	}, "x", "y")
	finish()

	gram()
	program()
}

// gram does six rows of the product, eight columns at a time.
func gram() {
	function("gramAVX2", "func(c, a, b *float64, tiles, depth, stride int)")
	c, a, b, tiles, stride := param("c"), param("a"), param("b"), param("tiles"), param("stride")
	width := clone(tiles)
	build.SHLQ(operand.U8(6), width)
	repeat(tiles, func() {
		var sums [6][2]reg.VecVirtual
		eachRow := func(f func(r int, row reg.Register)) {
			row := clone(c)
			for r := range sums {
				f(r, row)
				build.ADDQ(width, row)
			}
		}
		eachRow(func(r int, row reg.Register) { sums[r] = [2]reg.VecVirtual{load(at(row, 0)), load(at(row, 32))} })
		left, right := clone(a), clone(b)
		repeat(param("depth"), func() {
			low, high := load(at(right, 0)), load(at(right, 32))
			for r := range sums {
				v := broadcast64(at(left, 8*r))
				build.VFMADD231PD(low, v, sums[r][0])
				build.VFMADD231PD(high, v, sums[r][1])
			}
			build.ADDQ(stride, left)
			build.ADDQ(stride, right)
		})
		eachRow(func(r int, row reg.Register) {
			build.VMOVUPS(sums[r][0], at(row, 0))
			build.VMOVUPS(sums[r][1], at(row, 32))
		})
		advance(64, c, b)
	})
	finish()
}

// program interprets kernel.Program, with a batch in four registers.
func program() {
	function("programAVX2", "func(memory *float64, code *int32, words int)")
	memory, code, end := param("memory"), param("code"), param("words")
	build.LEAQ(operand.Mem{Base: code, Index: end, Scale: 4}, end)
	bits, one := build.GP64(), build.XMM()
	build.MOVQ(operand.U64(math.Float64bits(1)), bits)
	build.VMOVQ(bits, one)
	ones := broadcast64(one)
	word := func(i int) reg.Register {
		r := build.GP64()
		build.MOVLQSX(at(code, 4*i), r)
		return r
	}
	place := func(i int) reg.Register {
		r := word(i)
		build.ADDQ(memory, r)
		return r
	}
	var sum [4]reg.VecVirtual
	quarters := func(f func(v reg.VecVirtual, offset int)) {
		for i, v := range sum {
			f(v, 32*i)
		}
	}

	build.Label("statement")
	to, start, count, ending := place(0), place(1), word(2), word(3)
	advance(16, code)
	for i := range sum {
		sum[i] = load(at(start, 32*i))
	}
	build.TESTQ(count, count)
	build.JZ(operand.LabelRef("ending"))
	repeat(count, func() {
		a, b := place(0), place(1)
		quarters(func(v reg.VecVirtual, offset int) { build.VFNMADD231PD(at(a, offset), load(at(b, offset)), v) })
		advance(8, code)
	})
	build.Label("ending")
	build.CMPQ(ending, operand.I8(-1))
	build.JE(operand.LabelRef("store"))
	build.JL(operand.LabelRef("reciprocal"))
	build.ADDQ(memory, ending)
	quarters(func(v reg.VecVirtual, offset int) { build.VMULPD(at(ending, offset), v, v) })
	build.JMP(operand.LabelRef("store"))
	build.Label("reciprocal")
	quarters(func(v reg.VecVirtual, _ int) { build.VDIVPD(v, ones, v) })
	build.Label("store")
	quarters(func(v reg.VecVirtual, offset int) { build.VMOVUPS(v, at(to, offset)) })
	build.CMPQ(code, end)
	build.JB(operand.LabelRef("statement"))
	finish()
}
