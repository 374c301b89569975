package sim

import (
	"os/exec"
	"strconv"
)

// isolate makes cancelling the command also stop what a wrapper script started.
func isolate(cmd *exec.Cmd) {
	cmd.Cancel = func() error {
		if exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(cmd.Process.Pid)).Run() == nil {
			return nil
		}
		return cmd.Process.Kill()
	}
}
