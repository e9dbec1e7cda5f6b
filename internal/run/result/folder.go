package result

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/knee-tcp/knee/internal/base/atomicfile"
)

// The files of a result folder, beside the time series.
const (
	FileName         = "result.json"
	ScenarioFileName = "scenario.yaml"
	ReportFileName   = "report.html"
)

type seriesFile struct {
	name  string
	empty bool
	write func(io.Writer) error
	read  func(io.Reader) error
}

func (s *Series) files() []seriesFile {
	return []seriesFile{
		s.file(&s.Flows, "flows.csv", "flow"), s.file(&s.Links, "links.csv", "link"), s.file(&s.Web, "web.csv", "flow"),
		s.file(&s.UDP, "udp.csv", "flow"), s.file(&s.Pings, "pings.csv", "flow"),
		s.file(&s.Acks, "acks.csv", "flow"), s.file(&s.Responses, "responses.csv", "flow"),
		s.file(&s.Commands, "commands.csv", "flow"),
		{name: eventsFileName, empty: s.Events == nil, write: s.writeEvents, read: s.readEvents},
	}
}

// file describes a table's CSV file, in which the column of the tracks' names is called key.
func (s *Series) file(t *Table, name, key string) seriesFile {
	return seriesFile{
		name: name, empty: len(*t) == 0,
		write: func(w io.Writer) error { return t.writeCSV(w, key) },
		read:  func(r io.Reader) (err error) { *t, err = s.readCSV(r); return err },
	}
}

// readFrom reads the file, if dir has it.
func (f seriesFile) readFrom(dir string) error {
	file, err := os.Open(filepath.Join(dir, f.name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	defer file.Close()
	if err := f.read(file); err != nil {
		return fmt.Errorf("%s: %w", file.Name(), err)
	}
	return nil
}

// WriteJSON writes the content of result.json.
func (r *Result) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(r)
}

// Write makes dir a result folder, replacing any earlier result in it. It
// writes result.json last, so a folder that has one is complete.
func (r *Result) Write(dir string) error {
	if err := cmp.Or(r.Series.Err(), os.MkdirAll(dir, 0o777)); err != nil {
		return err
	}
	if err := errors.Join(removeOutputs(dir), removeIfPresent(filepath.Join(dir, FileName))); err != nil {
		return err
	}
	errs := []error{r.writeOutputs(dir)}
	if path := filepath.Join(dir, ScenarioFileName); len(r.Scenario) > 0 {
		errs = append(errs, atomicfile.WriteBytes(path, r.Scenario))
	} else { // other programs made the traffic
		errs = append(errs, removeIfPresent(path))
	}
	for name, data := range r.Inputs {
		errs = append(errs, atomicfile.WriteBytes(filepath.Join(dir, name), data))
	}
	for _, f := range r.Series.files() {
		if path := filepath.Join(dir, f.name); f.empty {
			errs = append(errs, removeIfPresent(path))
		} else {
			errs = append(errs, atomicfile.Write(path, func(w io.Writer) error { return cmp.Or(f.write(w), r.Series.Err()) }))
		}
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, FileName), r.WriteJSON)
}

func removeIfPresent(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Read loads the result folder dir, with its scenario and time series. The caller closes the result's Series.
func Read(dir string) (*Result, error) {
	r, err := ReadSummary(dir)
	if err != nil {
		return nil, err
	}
	r.Series = NewSeries(dir)
	r.Scenario, err = os.ReadFile(filepath.Join(dir, ScenarioFileName))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, f := range r.Series.files() {
		if err := cmp.Or(f.readFrom(dir), r.Series.Err()); err != nil {
			r.Series.Close()
			return nil, err
		}
	}
	return r, nil
}

// ReadSummary loads only the result.json of dir.
func ReadSummary(dir string) (*Result, error) {
	path := filepath.Join(dir, FileName)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var r Result
	err = json.Unmarshal(data, &r)
	switch {
	case r.Version > Version:
		return nil, fmt.Errorf("%s: version %d needs a newer knee", path, r.Version)
	case err != nil:
		return nil, fmt.Errorf("%s: %w", path, err)
	case r.Version < 1 || r.Mode == "":
		return nil, fmt.Errorf("%s: not a knee result: it lacks a version or a mode", path)
	}
	r.Timing = cmp.Or(r.Timing, "exact") // the first release had no other
	return &r, nil
}

// FileNames lists the files that a result folder may have, but for traces, captures and what programs printed.
func FileNames() []string {
	names := []string{FileName, ScenarioFileName, ReportFileName}
	for _, f := range new(Series).files() {
		names = append(names, f.name)
	}
	return names
}
