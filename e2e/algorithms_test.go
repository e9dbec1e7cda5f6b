package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/knee-tcp/knee/cc"
	"github.com/knee-tcp/knee/internal/base/testenv"
	"github.com/knee-tcp/knee/internal/run/result"
	"github.com/knee-tcp/knee/stack/ack"
)

// Each run has a flow for every algorithm, all on one lossy link.
func TestEveryAlgorithmCarriesRealBytes(t *testing.T) {
	testenv.NewNamespace(t)
	var controllers, policies []string
	for _, a := range cc.List() {
		controllers = append(controllers, "cc: "+a.Name)
	}
	for _, a := range ack.List() {
		policies = append(policies, "cc: reno, ack: "+a.Name)
	}
	policies = append(policies, "cc: reno, ack: 'smartack:estimator=measured'")
	for _, c := range []struct {
		sender, receiver string
		flows            []string
	}{
		{"knee", "knee", append(controllers, policies...)},
		{"knee", "kernel", controllers},
		{"kernel", "knee", policies},
	} {
		t.Run(c.sender+" to "+c.receiver, func(t *testing.T) {
			const size = 500_000
			text := fmt.Sprintf("duration: 5m\nhosts: {left: {stack: %s}, right: {stack: %s}}\n", c.sender, c.receiver) +
				"links: [{between: [left, right], forward: rate 50mbit delay 2ms limit 100 loss 0.5%}]\nflows:\n"
			for _, flow := range c.flows {
				text += fmt.Sprintf("- {from: left, to: right, size: %d, %s}\n", size, flow)
			}
			file := filepath.Join(t.TempDir(), "all.yaml")
			if err := os.WriteFile(file, []byte(text), 0o644); err != nil {
				t.Fatal(err)
			}
			var r result.Result
			if err := json.Unmarshal([]byte(mustKnee(t, "run", file, "--mode", "tun", "--json")), &r); err != nil || len(r.Flows) != len(c.flows) {
				t.Fatalf("got %d flows, want %d: %v", len(r.Flows), len(c.flows), err)
			}
			for i, f := range r.Flows {
				if f.BytesReceived != size || f.Intact == nil || !*f.Intact || f.SyncOption != (c.sender == c.receiver) {
					t.Errorf("%s: %+v", c.flows[i], f)
				}
			}
		})
	}
}

// rebuildAndCompare changes the user's controller, whose runs alone must then be made again.
const rebuildAndCompare = `
grep -m 1 decision why/events.csv
compare() { ./myknee eval brake reno --quick --check standing-queue,beside-cubic --out both 2>&1; }
compare
sed -i 's/0.8\*/0.7*/' brake.go
go build -o myknee .
compare
`

// The how-to's files and commands are taken from the page, and run in a module outside the checkout.
func TestControllerHowTo(t *testing.T) {
	const page = "../docs/how-to/add-a-controller.md"
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	checkout, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	sums, err := os.ReadFile("../go.sum")
	if err != nil {
		t.Fatal(err)
	}
	files := map[string][]byte{"go.sum": sums}
	for _, block := range regexp.MustCompile("(?s)```go\n// (\\w+\\.go)\n(.*?)```").FindAllSubmatch(text, -1) {
		files[string(block[1])] = block[2]
	}
	module := t.TempDir()
	for name, content := range files {
		if err := os.WriteFile(filepath.Join(module, name), content, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	// go mod tidy would fetch our dependencies' test dependencies. Our own go.mod names all that the build needs.
	script := strings.NewReplacer(
		"../knee", `"$CHECKOUT"`,
		"go mod tidy", `sed -n '/^require/,$p' "$CHECKOUT/go.mod" >> go.mod; go mod edit -require github.com/knee-tcp/knee@v0.0.0`,
		"--quick", "--quick --check standing-queue,beside-cubic",
		"--goal idle", "--goal idle --runs 2",
	).Replace(strings.Join(shellBlocks(t, page), "\n")) + rebuildAndCompare
	command := exec.CommandContext(t.Context(), "sh", "-ec", script)
	command.Dir, command.Env = module, append(os.Environ(), "CHECKOUT="+checkout, "GOWORK=off", "GOFLAGS=-vet=off "+os.Getenv("GOFLAGS"))
	got := runCommand(t, command)
	for _, want := range []string{"PASS", "Reno that slows down", "brake:limit=5ms", "./myknee run ", "decision,brake queue_seconds=", "10 runs to make, 20 kept"} {
		if got.status != 0 || !strings.Contains(got.stdout, want) {
			t.Fatalf("exit status %d, and want %q in\n%s%s", got.status, want, got.stdout, got.stderr)
		}
	}
}
