package model

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/nlpodyssey/safetensors"

	"github.com/ictal/ictal/dsp"
	"github.com/ictal/ictal/internal/learn/nn"
)

// A model file is safetensors, whose metadata has these keys.
const (
	keyFormat   = "format"
	keyVersion  = "version"
	keyInfo     = "model"
	keyChecksum = "sha256"

	format = "ictal-model"
	// Version is the newest format that this program reads, and the one that it writes.
	Version = 1
	// MaxFileBytes is far above any model's size.
	MaxFileBytes = 256 << 20
)

// Info is all that a model file says beside its weights.
type Info struct {
	Kind        string         `json:"kind"`
	Signal      dsp.Signal     `json:"signal"`
	Montage     dsp.Montage    `json:"montage"`
	Leads       []string       `json:"leads"` // those seen in training
	Sizes       map[string]int `json:"sizes"`
	Calibration Calibration    `json:"calibration"`
	Weight      float64        `json:"weight"` // in an ensemble
	Training    Training       `json:"training"`
}

// Calibration maps a window's pooled logit to a calibrated one.
type Calibration struct {
	Scale float64 `json:"scale"`
	Shift float64 `json:"shift"`
}

// Training records what a model was trained on.
type Training struct {
	People   []string `json:"people"`
	Seizures int      `json:"seizures"`
	Hours    float64  `json:"hours"`
	Seed     uint64   `json:"seed"`
	Steps    int      `json:"steps"`
	Keep     float64  `json:"keep"`           // the share of weights left by pruning
	From     string   `json:"from,omitempty"` // the model that training went on from
}

// Trained is a network with its parameters and description.
type Trained struct {
	Info    Info
	Params  *nn.Params
	Network Network
}

// Build makes an untrained model of this kind as info describes it.
func (k *Kind) Build(info Info) (*Trained, error) {
	if err := info.Signal.Check(); err != nil {
		return nil, err
	}
	sizes, err := k.Resolve(info.Sizes)
	if err != nil {
		return nil, err
	}
	info.Kind, info.Sizes = k.Name, sizes
	params := nn.NewParams(info.Training.Seed)
	return &Trained{info, params, k.New(info.Signal, sizes, params)}, nil
}

// Encode returns the model's file. The same model always gives the same bytes.
func (m *Trained) Encode() ([]byte, error) {
	info, err := json.Marshal(m.Info)
	if err != nil {
		return nil, err
	}
	tensors := map[string]safetensors.TensorView{}
	for _, p := range m.Params.All {
		if err := errors.Join(checkFinite(p), store(tensors, p)); err != nil {
			return nil, err
		}
	}
	return safetensors.Serialize(tensors, map[string]string{
		keyFormat: format, keyVersion: strconv.Itoa(Version), keyInfo: string(info), keyChecksum: checksum(m.Params),
	})
}

// Decode reads a model file. find looks up its kind.
func Decode(data []byte, find func(kind string) (*Kind, error)) (*Trained, error) {
	tensors, metadata, err := parse(data)
	if err != nil {
		return nil, err
	}
	info, err := decodeInfo(metadata)
	if err != nil {
		return nil, err
	}
	kind, err := find(info.Kind)
	if err != nil {
		return nil, err
	}
	m, err := kind.Build(info)
	if err != nil {
		return nil, err
	}
	for _, p := range m.Params.All {
		if err := load(tensors, p); err != nil {
			return nil, err
		}
		if err := checkFinite(p); err != nil {
			return nil, err
		}
	}
	if sum, ok := metadata[keyChecksum]; ok && sum != checksum(m.Params) {
		return nil, errors.New("the weights do not match their checksum, so the file is damaged; copy it again")
	}
	return m, nil
}

func parse(data []byte) (tensors safetensors.SafeTensors, metadata map[string]string, err error) {
	// The library trusts some sizes in the header, and panics on a few impossible ones.
	defer func() {
		if problem := recover(); problem != nil {
			err = fmt.Errorf("%v", problem)
		}
		if err != nil {
			err = fmt.Errorf("not a whole safetensors file (%w); if it was cut short, copy it again", err)
		}
	}()
	_, header, err := safetensors.ReadMetadata(data)
	if err != nil {
		return tensors, nil, err
	}
	tensors, err = safetensors.Deserialize(data)
	return tensors, header.Metadata(), err
}

func decodeInfo(metadata map[string]string) (info Info, err error) {
	version, err := strconv.Atoi(metadata[keyVersion])
	if metadata[keyFormat] != format || err != nil || version < 1 {
		return info, errors.New("a safetensors file, but not an Ictal model; make one with `ictal train`")
	}
	if version > Version {
		return info, fmt.Errorf("its format is version %d, and this program reads up to %d; upgrade Ictal", version, Version)
	}
	if err := json.Unmarshal([]byte(metadata[keyInfo]), &info); err != nil {
		return info, fmt.Errorf("its description is damaged: %w", err)
	}
	if info.Montage != dsp.Longitudinal && info.Montage != dsp.AsRecorded {
		return info, fmt.Errorf("its montage is %q, which is unknown", info.Montage)
	}
	if c := info.Calibration; !(info.Weight > 0 && info.Weight <= 1e6 && c.Scale > 0 && c.Scale <= 1e6 && math.Abs(c.Shift) <= 1e6) {
		return info, errors.New("its weight and its calibration's scale must be above 0 and at most a million")
	}
	return info, nil
}
