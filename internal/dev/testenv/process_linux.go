package testenv

import "syscall"

// diesWithParent leaves no server behind when a test times out or panics.
func diesWithParent() *syscall.SysProcAttr { return &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL} }
