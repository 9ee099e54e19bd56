// Package catalog lists the kinds of model, and opens a model by name or path.
package catalog

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/ictal/ictal/detector/context"
	"github.com/ictal/ictal/detector/graphfrft"
	"github.com/ictal/ictal/detector/rhythm"
	"github.com/ictal/ictal/detector/rogra"
	"github.com/ictal/ictal/detector/signedgraph"
	"github.com/ictal/ictal/detector/ssgcnet"
	"github.com/ictal/ictal/internal/learn/model"
)

// Kinds is every kind of model. A new one needs only its line here.
var Kinds = []*model.Kind{
	ssgcnet.Kind,
	graphfrft.Kind,
	signedgraph.Kind,
	rogra.Kind,
	rhythm.Kind,
	context.Kind,
}

// Default names the models that score a bed unless its settings say otherwise.
var Default = []string{"context", "graphfrft"}

// Names lists the kinds.
func Names() (names []string) {
	for _, k := range Kinds {
		names = append(names, k.Name)
	}
	return names
}

// Find returns the kind with the given name.
func Find(name string) (*model.Kind, error) {
	if i := slices.Index(Names(), name); i >= 0 {
		return Kinds[i], nil
	}
	return nil, fmt.Errorf("unknown kind of model %q; the kinds are %s", name, strings.Join(Names(), ", "))
}

// Read returns the file of the built-in model with this name, or else the file at this path.
func Read(nameOrPath string) ([]byte, error) {
	if kind, err := Find(nameOrPath); err == nil {
		return kind.Shipped, nil
	}
	f, err := os.Open(nameOrPath)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("model %s: no such file, and no such built-in model; those are %s", nameOrPath, strings.Join(Names(), ", "))
	} else if err != nil {
		return nil, fmt.Errorf("model: %w", err)
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, model.MaxFileBytes+1))
	if err != nil {
		return nil, fmt.Errorf("model: %w", err)
	}
	if len(data) > model.MaxFileBytes {
		return nil, fmt.Errorf("model %s: larger than %d MiB, so it is not a model file", nameOrPath, model.MaxFileBytes>>20)
	}
	return data, nil
}

// Open reads and decodes a model. An error names it.
func Open(nameOrPath string) (*model.Trained, error) {
	data, err := Read(nameOrPath)
	if err != nil {
		return nil, err
	}
	m, err := model.Decode(data, Find)
	if err != nil {
		return nil, fmt.Errorf("model %s: %w", nameOrPath, err)
	}
	return m, nil
}
