package result

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// The folder was written by the first release, and must never be regenerated.
const version1 = "../../../testdata/v1/result"

func TestVersion1FolderOpensWhole(t *testing.T) {
	r, err := Read(version1)
	if err != nil {
		t.Fatal(err)
	}
	saved, _ := os.ReadFile(filepath.Join(version1, FileName))
	var written bytes.Buffer
	if err := r.WriteJSON(&written); err != nil {
		t.Fatal(err)
	}
	now := leaves(t, written.Bytes())
	for path, want := range leaves(t, saved) {
		if now[path] != want {
			t.Errorf("%s was %s and reads as %q", path, want, now[path])
		}
	}
	for _, f := range r.Series.files()[:7] {
		saved, _ := os.ReadFile(filepath.Join(version1, f.name))
		written.Reset()
		if err := f.write(&written); err != nil || written.Len() != len(saved) {
			t.Errorf("%s had %d bytes and reads as %d: %v", f.name, len(saved), written.Len(), err)
		}
	}
}

// leaves returns each value of a JSON document by its path.
func leaves(t *testing.T, data []byte) map[string]string {
	var root any
	if err := json.Unmarshal(data, &root); err != nil {
		t.Fatal(err)
	}
	found := make(map[string]string)
	var walk func(path string, value any)
	walk = func(path string, value any) {
		switch value := value.(type) {
		case map[string]any:
			for key, inner := range value {
				walk(path+"."+key, inner)
			}
		case []any:
			for i, inner := range value {
				walk(fmt.Sprintf("%s[%d]", path, i), inner)
			}
		default:
			found[path] = fmt.Sprint(value)
		}
	}
	walk("", root)
	return found
}
