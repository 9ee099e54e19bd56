package broker

import (
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
)

// serverLog passes the server's log on. Its notices are of no use to an operator of Ictal, so they are debug lines.
type serverLog struct {
	log    *slog.Logger
	failed chan error
	disk   atomic.Pointer[string]
}

func (l *serverLog) Noticef(format string, v ...any) { l.log.Debug(fmt.Sprintf(format, v...)) }
func (l *serverLog) Debugf(string, ...any)           {}
func (l *serverLog) Tracef(string, ...any)           {}

func (l *serverLog) Warnf(format string, v ...any) { l.log.Warn(l.note(format, v)) }

func (l *serverLog) Errorf(format string, v ...any) { l.log.Error(l.note(format, v)) }

func (l *serverLog) Fatalf(format string, v ...any) {
	select {
	case l.failed <- errors.New(l.note(format, v)):
	default:
	}
}

func (l *serverLog) note(format string, v []any) string {
	line := fmt.Sprintf(format, v...)
	for _, sign := range []string{"no space left", "out of file resources", "disk quota", "file too large", "not enough space"} {
		if strings.Contains(strings.ToLower(line), sign) {
			trouble := "the disk of the data folder is full (" + sign + "); free some space, then restart Ictal"
			l.disk.Store(&trouble)
		}
	}
	return line
}
