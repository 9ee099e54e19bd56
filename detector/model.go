package detector

import (
	"fmt"
	"slices"

	"github.com/ictal/ictal/internal/catalog"
	"github.com/ictal/ictal/internal/learn/model"
)

// Model is a trained model. It does not change, so any number of beds and goroutines may share it.
type Model struct{ trained *model.Trained }

// ReadModel decodes the contents of a model file.
func ReadModel(file []byte) (*Model, error) {
	trained, err := model.Decode(file, catalog.Find)
	if err != nil {
		return nil, err
	}
	return &Model{trained}, nil
}

// Builtin returns the shipped model of a kind, such as "ssgcnet".
func Builtin(kind string) (*Model, error) {
	k, err := catalog.Find(kind)
	if err != nil {
		return nil, err
	}
	m, err := ReadModel(k.Shipped)
	if err != nil {
		return nil, fmt.Errorf("model %s: %w", kind, err)
	}
	return m, nil
}

// Kind names the model's architecture.
func (m *Model) Kind() string { return m.trained.Info.Kind }

// TrainedOn reports whether a person of this name was among those that the model learned from.
func (m *Model) TrainedOn(person string) bool {
	return slices.Contains(m.trained.Info.Training.People, person)
}
