package hunt

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/knee-tcp/knee/internal/base/atomicfile"
	"github.com/knee-tcp/knee/internal/run/result"
)

// A Folder is the path to which a hunt writes its scenarios.
type Folder string

// heading marks a file as a hunt's, which the next may replace.
const heading = "# Written by knee hunt"

func (f Folder) file(i int) string {
	if i == 0 {
		return filepath.Join(string(f), result.ScenarioFileName)
	}
	return filepath.Join(string(f), fmt.Sprintf("scenario-%d.yaml", i+1))
}

// Claim makes the folder. Without force, it refuses one in which Save would replace a file that is not a hunt's.
func (f Folder) Claim(force bool) error {
	for i := range mostFindings {
		if text, err := os.ReadFile(f.file(i)); err == nil && !force && !bytes.HasPrefix(text, []byte(heading)) {
			return fmt.Errorf("%s is not a hunt's; choose another folder, or add --force to replace it", f.file(i))
		}
	}
	return os.MkdirAll(string(f), 0o777)
}

// Save writes each finding's scenario, in place of all of an earlier hunt's, and returns their paths.
func (f Folder) Save(o Options, findings []Finding) (files []string, err error) {
	for i, found := range findings {
		text := fmt.Sprintf("%s %s --goal %s --reference %s --runs %d --seed %d, which replaces it.\n# The cause is %s. --set vars.cc=%s runs the reference.\n%s",
			heading, o.CC, o.Goal.Name, o.Reference, o.Trials, o.Seed, found.Cause, o.Reference, found.Scenario)
		if err := atomicfile.WriteBytes(f.file(i), []byte(text)); err != nil {
			return nil, err
		}
		files = append(files, f.file(i))
	}
	for i := len(findings); i < mostFindings; i++ {
		if err := os.Remove(f.file(i)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return files, nil
}
