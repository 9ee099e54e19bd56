package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sparse sums four rows of weighted inputs in registers, and stores the pooled, rectified two.
func sparse() {
	function("sparseAVX2", "func(dst, src *float32, terms *int32, n int, bias float32)")
	dst, src, terms, offset := param("dst"), param("src"), param("terms"), build.GP64()
	const perRow = rowBytes / 32
	sums := make([]reg.VecVirtual, 4*perRow)
	for i := range sums {
		sums[i] = zero()
	}
	repeat(param("n"), func() {
		build.MOVLQSX(at(terms, 0), offset)
		build.ADDQ(src, offset)
		weight := broadcast(at(terms, 4))
		for i, sum := range sums {
			build.VFMADD231PS(operand.Mem{Base: offset, Disp: 32 * i}, weight, sum)
		}
		advance(8, terms)
	})
	bias, floor := scalar("bias"), zero()
	for row := range 2 {
		for v := range perRow {
			sum := sums[2*row*perRow+v]
			build.VMAXPS(sums[(2*row+1)*perRow+v], sum, sum)
			build.VADDPS(bias, sum, sum)
			build.VMAXPS(floor, sum, sum)
			build.VMOVUPS(sum, at(dst, row*rowBytes+32*v))
		}
	}
	finish()
}
