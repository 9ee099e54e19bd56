package model

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nlpodyssey/safetensors"

	"github.com/ictal/ictal/internal/learn/nn"
)

// A pruned layer is stored as its remaining values and their positions, counted row by row.
const (
	suffixValues    = ".values"
	suffixPositions = ".positions"
)

func floatBytes(values []float32) (data []byte) {
	for _, v := range values {
		if v == 0 {
			v = 0 // not -0, which a pruned layer would not keep
		}
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(v))
	}
	return data
}

func store(tensors map[string]safetensors.TensorView, p *nn.Param) error {
	var kept []float32
	var positions []byte
	for i, v := range p.Data {
		if v != 0 {
			kept, positions = append(kept, v), binary.LittleEndian.AppendUint32(positions, uint32(i))
		}
	}
	var err1, err2 error
	if p.Weights && len(kept) > 0 && 2*len(kept) < len(p.Data) {
		shape := []uint64{uint64(len(kept))}
		tensors[p.Name+suffixValues], err1 = safetensors.NewTensorView(safetensors.F32, shape, floatBytes(kept))
		tensors[p.Name+suffixPositions], err2 = safetensors.NewTensorView(safetensors.I32, shape, positions)
	} else {
		tensors[p.Name], err1 = safetensors.NewTensorView(safetensors.F32, []uint64{uint64(p.Rows), uint64(p.Cols)}, floatBytes(p.Data))
	}
	return errors.Join(err1, err2)
}

func load(tensors safetensors.SafeTensors, p *nn.Param) error {
	word := func(t safetensors.TensorView, i int) uint32 { return binary.LittleEndian.Uint32(t.Data()[4*i:]) }
	if t, ok := tensors.Tensor(p.Name); ok {
		if want := []uint64{uint64(p.Rows), uint64(p.Cols)}; t.DType() != safetensors.F32 || !slices.Equal(t.Shape(), want) {
			return fmt.Errorf("tensor %s has the wrong shape: %v %v, where its sizes call for F32 %v", p.Name, t.DType(), t.Shape(), want)
		}
		for i := range p.Data {
			p.Data[i] = math.Float32frombits(word(t, i))
		}
		return nil
	}
	values, ok1 := tensors.Tensor(p.Name + suffixValues)
	positions, ok2 := tensors.Tensor(p.Name + suffixPositions)
	if !ok1 || !ok2 {
		return fmt.Errorf("tensor %s is missing", p.Name)
	}
	if values.DType() != safetensors.F32 || positions.DType() != safetensors.I32 || values.DataLen() != positions.DataLen() {
		return fmt.Errorf("tensor %s has the wrong shape: its values and positions do not pair up", p.Name)
	}
	clear(p.Data)
	for i := range len(values.Data()) / 4 {
		at := word(positions, i)
		if at >= uint32(len(p.Data)) {
			return fmt.Errorf("tensor %s has the wrong shape: position %d is outside %d×%d", p.Name, at, p.Rows, p.Cols)
		}
		p.Data[at] = math.Float32frombits(word(values, i))
	}
	return nil
}

func checkFinite(p *nn.Param) error {
	for _, v := range p.Data {
		if v-v != 0 {
			return fmt.Errorf("tensor %s holds %v among its weights; train the model again, or restore the file", p.Name, v)
		}
	}
	return nil
}

func checksum(params *nn.Params) string {
	sum := sha256.New()
	for _, p := range params.All {
		sum.Write(floatBytes(p.Data))
	}
	return hex.EncodeToString(sum.Sum(nil))
}
