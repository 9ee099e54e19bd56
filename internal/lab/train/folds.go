package train

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/ictal/ictal/internal/files/outfile"
	"github.com/ictal/ictal/internal/learn/model"
)

// FoldPath is where a folder keeps the model of a kind that was trained without a fold.
func FoldPath(dir, kind string, fold int) string {
	return filepath.Join(dir, fmt.Sprintf("%s-fold%d.safetensors", kind, fold))
}

// SaveFolds writes the folds' models into a folder.
func SaveFolds(dir string, models []*model.Trained) error {
	for fold, m := range models {
		file, err := m.Encode()
		if err != nil {
			return err
		}
		if err := outfile.Write(FoldPath(dir, m.Info.Kind, fold), file); err != nil {
			return err
		}
	}
	return nil
}

// CountFolds is how many folds of a kind a folder holds.
func CountFolds(dir, kind string) (folds int) {
	for ; ; folds++ {
		if _, err := os.Stat(FoldPath(dir, kind, folds)); err != nil {
			return folds
		}
	}
}
