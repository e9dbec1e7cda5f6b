package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/knee-tcp/knee/internal/base/testenv"
)

// docsPrelude gives a page's commands a machine of their own, and stands in
// for the reader, who looks at what a background job prints before going on.
const docsPrelude = `
mount -t tmpfs tmpfs /run
sudo() { "$@"; }
go() {
	# These tests are already running: check only that the packages exist.
	if [ "$1" = test ]; then command go list "${@: -1}" >/dev/null; else command go "$@"; fi
}
await_job() {
	until [ -s "$1" ]; do kill -0 $!; sleep 0.05; done
	kill -0 $!
}
trap 'tail -n 20 "$LOGS"/* 2>/dev/null || true' EXIT
set -eux -o pipefail
`

// docsScript joins a page's sh blocks into one script.
func docsScript(t *testing.T, page string) string {
	blocks := shellBlocks(t, page)
	if len(blocks) == 0 {
		t.Fatal("the page has no sh blocks")
	}
	script := docsPrelude
	lines := strings.Split(strings.Join(blocks, "\n"), "\n")
	for i, line := range lines {
		command, inBackground := strings.CutSuffix(line, " &")
		switch {
		case inBackground && i+1 < len(lines) && lines[i+1] != "":
			// The rest of the block is pasted with it, so the page must do its own waiting, even on a slow machine.
			line = fmt.Sprintf(`(sleep 1; exec %s) >"$LOGS/%d" 2>&1 &`, command, i)
		case inBackground:
			line = fmt.Sprintf(`%s >"$LOGS/%d" 2>&1 & await_job "$LOGS/%[2]d"`, command, i)
		}
		script += line + "\n"
	}
	return script
}

func TestEveryCommandInThePages(t *testing.T) {
	if testing.Short() {
		t.Skip("runs in real time")
	}
	for _, page := range []string{"README.md", "docs/tutorial.md"} {
		t.Run(page, func(t *testing.T) {
			t.Parallel()
			ns := testenv.NewNamespace(t)
			for _, program := range []string{"ip", "ping", "iperf3", "tshark", "curl"} {
				testenv.Program(t, program)
			}
			bin := t.TempDir()
			path := strings.Join([]string{bin, filepath.Dir(kneeBinary), os.Getenv("PATH")}, ":")
			// Whatever the script leaves running ends with its process namespace.
			script := startJob(t, ns, "env", "-C", copyCheckout(t), "PATH="+path, "GOBIN="+bin, "LOGS="+t.TempDir(), "no_proxy=*",
				"unshare", "--mount", "--pid", "--kill-child", "--mount-proc", "bash", "-c", docsScript(t, "../"+page))
			script.finishWithin(5 * jobPatience)
		})
	}
}
