package knee

import (
	"io/fs"
	"os/exec"
	"strings"
	"testing"
)

// A file that the copy lacked could change a result without changing the build's name.
func TestSourceHasAllThatASweepRuns(t *testing.T) {
	const files = `{{$dir := .ImportPath}}{{range .GoFiles}}{{$dir}}/{{.}} {{end}}{{range .SFiles}}{{$dir}}/{{.}} {{end}}{{range .EmbedFiles}}{{$dir}}/{{.}} {{end}}`
	listed, err := exec.Command("go", "list", "-deps", "-f", files, "./internal/run/sim", "./internal/study/sweep").Output()
	if err != nil {
		t.Fatal(err)
	}
	count := 0
	for name := range strings.FieldsSeq(string(listed)) {
		if name, ours := strings.CutPrefix(name, "github.com/knee-tcp/knee/"); ours {
			count++
			if _, err := fs.Stat(source, name); err != nil {
				t.Errorf("add %s to the go:embed lines of source.go", name)
			}
		}
	}
	if count == 0 {
		t.Error("go list named none of our files")
	}
}
