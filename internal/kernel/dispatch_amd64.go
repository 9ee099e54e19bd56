package kernel

import "golang.org/x/sys/cpu"

func detect() instructionSet {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return plain
	case cpu.X86.HasAVX512F:
		return avx512
	}
	return avx2
}

// tile is the argument of the product kernels, which read it by offset. Distances are in bytes.
type tile struct {
	a, b, c, start                   *float32
	aRow, aCol, bRow, cRow, startRow int
	depth, blocks                    int
	mask                             *int32 // AVX2: the lanes of the last vector
	bits                             uint32 // AVX-512: the same
	floor                            float32
}

// laneMasks, read from 8-n, selects the first n lanes.
var laneMasks = [16]int32{-1, -1, -1, -1, -1, -1, -1, -1}

// productVector covers c with panels of one or two vectors, and each panel with the tallest tiles that fit.
func productVector(c, a, b *Matrix, start []float32, startStride int, floor float32) {
	width, tallest := 8, 6
	if level == avx512 {
		width, tallest = 16, 8
	}
	t := tile{
		aRow: 4 * a.Stride, aCol: 4 * a.ColStep, bRow: 4 * b.Stride, cRow: 4 * c.Stride, startRow: 4 * startStride,
		depth: a.Cols, floor: floor,
	}
	for j := 0; j < c.Cols; j += 2 * width {
		cols := min(c.Cols-j, 2*width)
		last := (cols-1)%width + 1
		t.b, t.bits, t.mask = &b.Data[j], 1<<last-1, &laneMasks[max(8-last, 0)]
		i := 0
		for _, rows := range [...]int{tallest, 4, 2, 1} {
			if t.blocks = (c.Rows - i) / rows; t.blocks > 0 {
				t.a, t.c, t.start = &a.Data[i*a.Stride], &c.Data[i*c.Stride+j], &start[i*startStride+j]
				t.run(rows, cols > width)
				i += t.blocks * rows
			}
		}
	}
}

// run calls each kernel by name: a call through a table would move the tile to the heap.
func (t *tile) run(rows int, wide bool) {
	key := rows*10 + 1
	if wide {
		key++
	}
	if level == avx512 {
		key = -key
	}
	switch key {
	case 11:
		tile1x1AVX2(t)
	case 12:
		tile1x2AVX2(t)
	case 21:
		tile2x1AVX2(t)
	case 22:
		tile2x2AVX2(t)
	case 41:
		tile4x1AVX2(t)
	case 42:
		tile4x2AVX2(t)
	case 61:
		tile6x1AVX2(t)
	case 62:
		tile6x2AVX2(t)
	case -11:
		tile1x1AVX512(t)
	case -12:
		tile1x2AVX512(t)
	case -21:
		tile2x1AVX512(t)
	case -22:
		tile2x2AVX512(t)
	case -41:
		tile4x1AVX512(t)
	case -42:
		tile4x2AVX512(t)
	case -81:
		tile8x1AVX512(t)
	case -82:
		tile8x2AVX512(t)
	}
}
