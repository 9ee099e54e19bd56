//go:build unix

package broker

import "golang.org/x/sys/unix"

// diskSize is the bytes of the whole disk that a folder is on, or 0 if that is not known.
func diskSize(dir string) int64 {
	var disk unix.Statfs_t
	if unix.Statfs(dir, &disk) != nil {
		return 0
	}
	return int64(disk.Blocks) * int64(disk.Bsize) //nolint:unconvert // the types differ from system to system
}
