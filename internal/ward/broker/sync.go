package broker

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/nats-io/nats-server/v2/server"
)

// Sync forces what a stream has confirmed onto the disk. The server can do that itself only for all streams at once,
// and a sync for each frame would limit a machine to a few beds.
func (s *Server) Sync(stream string) error {
	dir := filepath.Join(s.server.StoreDir(), server.DEFAULT_GLOBAL_ACCOUNT, "streams", stream, "msgs")
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	var blocks []int
	for _, e := range entries {
		if n, err := strconv.Atoi(strings.TrimSuffix(e.Name(), ".blk")); err == nil {
			blocks = append(blocks, n)
		}
	}
	if len(blocks) == 0 {
		return errors.New("the server's files are not where they were expected, in " + dir)
	}
	slices.Sort(blocks)
	for _, n := range blocks[max(0, len(blocks)-2):] { // the newest may have been started since the write
		if err := syncFile(filepath.Join(dir, strconv.Itoa(n)+".blk"), os.O_WRONLY); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if runtime.GOOS == "windows" { // it cannot sync a folder
		return nil
	}
	return syncFile(dir, os.O_RDONLY)
}

func syncFile(path string, flag int) error {
	f, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
