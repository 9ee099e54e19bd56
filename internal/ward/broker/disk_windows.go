package broker

import "golang.org/x/sys/windows"

// diskSize is the bytes of the whole disk that a folder is on, or 0 if that is not known.
func diskSize(dir string) int64 {
	var total uint64
	path, err := windows.UTF16PtrFromString(dir)
	if err != nil || windows.GetDiskFreeSpaceEx(path, nil, &total, nil) != nil {
		return 0
	}
	return int64(total)
}
