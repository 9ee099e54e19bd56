// Package outfile writes a command's results so that a file is either whole or as it was.
package outfile

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// File is an output in the making. It takes its name only at Commit.
type File struct {
	*bufio.Writer
	path string
	file *os.File
	mode fs.FileMode
}

// Same reports whether two paths lead to one file, which need not exist yet.
func Same(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return os.SameFile(infoA, infoB) && infoA.Mode().IsRegular()
	}
	absA, _ := filepath.Abs(a)
	absB, _ := filepath.Abs(b)
	return absA == absB
}

// Create starts an output, and refuses a path that is one of the command's other files.
func Create(path string, others ...string) (*File, error) {
	for _, other := range others {
		if other != "" && Same(path, other) {
			return nil, fmt.Errorf("writing %s would overwrite %s, which this command also uses; choose another name", path, other)
		}
	}
	info, err := os.Stat(path)
	f := &File{path: path, mode: 0o644}
	if err == nil {
		f.mode = info.Mode().Perm() // a private file stays private
	}
	switch {
	case err == nil && info.IsDir():
		return nil, fmt.Errorf("%s is a folder; give the name of a file", path)
	case err == nil && !info.Mode().IsRegular(): // a device or a pipe cannot be replaced
		f.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	default:
		if target, err := filepath.EvalSymlinks(path); err == nil {
			f.path = target
		}
		f.file, err = os.CreateTemp(filepath.Dir(f.path), "."+filepath.Base(path)+".*")
	}
	if problem := new(fs.PathError); errors.As(err, &problem) {
		return nil, fmt.Errorf("cannot write %s: %w", path, problem.Err)
	} else if err != nil {
		return nil, err
	}
	f.Writer = bufio.NewWriter(f.file)
	return f, nil
}

// Commit puts the file in place.
func (f *File) Commit() error {
	defer f.Discard()
	err := f.Flush()
	if err == nil && f.file.Name() != f.path {
		if err = errors.Join(f.file.Chmod(f.mode), f.file.Sync(), f.file.Close()); err == nil {
			err = os.Rename(f.file.Name(), f.path)
		}
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", f.path, err)
	}
	return nil
}

// Discard removes what was written, unless it has been committed.
func (f *File) Discard() {
	_ = f.file.Close()
	if f.file.Name() != f.path {
		_ = os.Remove(f.file.Name())
	}
}

// Write is Create, one write and Commit.
func Write(path string, data []byte, others ...string) error {
	f, err := Create(path, others...)
	if err != nil {
		return err
	}
	_, _ = f.Write(data) // Commit reports it
	return f.Commit()
}
