package cmd

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

// A Go program cannot fork, so a daemon is this command line run again. The
// variable tells it so, and it writes a byte to readyFD once it serves.
const (
	daemonVariable = "_KNEE_DAEMON"
	readyFD        = 3
)

func isDaemon() bool { return os.Getenv(daemonVariable) != "" }

// startDaemon returns when the daemon serves, or fails as it did. Until then it has our standard error.
func startDaemon() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	ready, theirs, err := os.Pipe()
	if err != nil {
		return err
	}
	defer ready.Close()
	daemon := exec.Command(self, os.Args[1:]...)
	daemon.Env, daemon.Stderr, daemon.ExtraFiles = append(os.Environ(), daemonVariable+"=1"), os.Stderr, []*os.File{theirs}
	daemon.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	err = daemon.Start()
	theirs.Close()
	if err != nil {
		return err
	}
	if n, _ := ready.Read(make([]byte, 1)); n > 0 {
		return nil
	}
	if err := daemon.Wait(); daemon.ProcessState.ExitCode() <= 0 {
		return fmt.Errorf("the server ended before it listened: %w", err)
	}
	return exitStatus(daemon.ProcessState.ExitCode())
}

// detach lets startDaemon return. Standard error then goes to log, if there is one, or nowhere.
func detach(log *os.File) error {
	if log == nil {
		log = os.Stdout // which is /dev/null
	}
	if err := unix.Dup3(int(log.Fd()), unix.Stderr, 0); err != nil {
		return err
	}
	ready := os.NewFile(readyFD, "ready")
	defer ready.Close()
	_, err := ready.Write([]byte{1})
	return err
}
