package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Offsets of the fields of kernel.tile.
const (
	fieldA = 8 * iota
	fieldB
	fieldC
	fieldStart
	fieldARow
	fieldACol
	fieldBRow
	fieldCRow
	fieldStartRow
	fieldDepth
	fieldBlocks
	fieldMask
	fieldBits
	fieldFloor = fieldBits + 4
)

func products() {
	for vectors := 1; vectors <= 2; vectors++ {
		for _, rows := range []int{1, 2, 4, 6} {
			tile(rows, vectors, false)
		}
		for _, rows := range []int{1, 2, 4, 8} {
			tile(rows, vectors, true)
		}
	}
}

// panel moves the vectors of one row of a tile. The last is masked, so nothing past the row is touched.
type panel struct {
	vectors, bytes int
	register       func() reg.VecVirtual
	mask           func() operand.Op
}

func (p panel) load(base reg.Register) []reg.VecVirtual {
	row := make([]reg.VecVirtual, p.vectors)
	for v := range row {
		row[v] = p.register()
		switch from := at(base, v*p.bytes); {
		case v < p.vectors-1:
			build.VMOVUPS(from, row[v])
		case p.bytes == 64:
			build.VMOVUPS_Z(from, p.mask(), row[v])
		default:
			build.VMASKMOVPS(from, p.mask(), row[v])
		}
	}
	return row
}

func (p panel) store(row []reg.VecVirtual, base reg.Register) {
	for v := range row {
		switch to := at(base, v*p.bytes); {
		case v < p.vectors-1:
			build.VMOVUPS(row[v], to)
		case p.bytes == 64:
			build.VMOVUPS(row[v], p.mask(), to)
		default:
			build.VMASKMOVPS(row[v], p.mask(), to)
		}
	}
}

// tile keeps rows × vectors sums in registers while it runs down the depth of the product.
func tile(rows, vectors int, avx512 bool) {
	p, set := panel{vectors: vectors, bytes: 32, register: build.YMM}, "AVX2"
	if avx512 {
		p.bytes, p.register, set = 64, build.ZMM, "AVX512"
	}
	function(fmt.Sprintf("tile%dx%d%s", rows, vectors, set), "func(t *byte)")
	t := param("t")
	if avx512 {
		k := build.K()
		build.KMOVW(at(t, fieldBits), k)
		p.mask = func() operand.Op { return k }
	} else {
		lanes := load(at(clone(at(t, fieldMask)), 0))
		p.mask = func() operand.Op { return lanes }
	}
	a, c, start := clone(at(t, fieldA)), clone(at(t, fieldC)), clone(at(t, fieldStart))
	aRow, aRow3 := clone(at(t, fieldARow)), build.GP64()
	build.LEAQ(operand.Mem{Base: aRow, Index: aRow, Scale: 2}, aRow3)
	aCol, bRow := clone(at(t, fieldACol)), clone(at(t, fieldBRow))

	repeat(clone(at(t, fieldBlocks)), func() {
		sums := make([][]reg.VecVirtual, rows)
		for r := range sums {
			sums[r] = p.load(start)
			build.ADDQ(at(t, fieldStartRow), start)
		}
		halves := []reg.GPVirtual{clone(a)}
		if rows > 4 {
			halves = append(halves, build.GP64())
			build.LEAQ(operand.Mem{Base: a, Index: aRow, Scale: 4}, halves[1])
		}
		b := clone(at(t, fieldB))
		repeat(clone(at(t, fieldDepth)), func() {
			right := p.load(b)
			for r := range sums {
				base, left := halves[r/4], p.register()
				build.VBROADCASTSS([]operand.Mem{
					{Base: base}, {Base: base, Index: aRow, Scale: 1},
					{Base: base, Index: aRow, Scale: 2}, {Base: base, Index: aRow3, Scale: 1},
				}[r%4], left)
				for v := range right {
					build.VFMADD231PS(right[v], left, sums[r][v])
				}
			}
			for _, half := range halves {
				build.ADDQ(aCol, half)
			}
			build.ADDQ(bRow, b)
		})
		floor := p.register()
		build.VBROADCASTSS(at(t, fieldFloor), floor)
		for _, row := range sums {
			for _, sum := range row {
				build.VMAXPS(sum, floor, sum) // in this order a NaN survives
			}
			p.store(row, c)
			build.ADDQ(at(t, fieldCRow), c)
			build.ADDQ(aRow, a)
		}
	})
	finish()
}
