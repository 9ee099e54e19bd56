package corpus

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/ictal/ictal/internal/files/recording"
)

// otherSignal is how BIDS and its users end the names of recordings that are not of the brain.
var otherSignal = regexp.MustCompile(`(?i)^sub-.*_(ecg|ekg|emg|eog|mov|motion|acc|physio|resp|ppg|eda)\.\w+$`)

func (c *Corpus) recordingsUnder(root string) (files []string, err error) {
	if target, err := filepath.EvalSymlinks(root); err == nil && target != filepath.Clean(root) && !isRecording(root) {
		root += string(filepath.Separator) // makes the walk follow the link
	}
	var foreign []string
	others := 0
	err = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
		case entry.IsDir() && path != root && holdsCopies(path):
			c.Warnings = append(c.Warnings, path+" was passed over, because BIDS keeps copies of recordings there; give it by name to include it")
			return fs.SkipDir
		case recording.Vendor(path) != "" && !exported(path):
			foreign = append(foreign, path)
		case entry.IsDir() || !isRecording(path):
		case path != root && otherSignal.MatchString(entry.Name()):
			others++
		default:
			files = append(files, path)
		}
		return err
	})
	if others > 0 {
		c.Warnings = append(c.Warnings, fmt.Sprintf("%s: files whose names say that they are not EEG were passed over (%d)", root, others))
	}
	switch {
	case err != nil:
	case len(foreign) > 0 && len(files) == 0:
		err = fmt.Errorf("%s is not an EDF or BDF recording; %s", foreign[0], recording.ExportAdvice(foreign[0]))
	case len(foreign) > 0:
		c.Warnings = append(c.Warnings, fmt.Sprintf("files in other formats were passed over (%d), such as %s; %s", len(foreign), foreign[0], recording.ExportAdvice(foreign[0])))
	case len(files) == 0:
		err = fmt.Errorf("%s holds no .edf or .bdf file of EEG; give the folder that the recordings are in, exported as EDF", root)
	}
	return files, err
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func exported(path string) bool { return exists(bare(path)+".edf") || exists(bare(path)+".EDF") }

func holdsCopies(folder string) bool {
	name := filepath.Base(folder)
	return (name == "sourcedata" || name == "derivatives") && exists(filepath.Join(folder, "..", "dataset_description.json"))
}

func isRecording(path string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	return (extension == ".edf" || extension == ".bdf") && !strings.HasPrefix(filepath.Base(path), ".")
}
