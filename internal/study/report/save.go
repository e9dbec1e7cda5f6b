package report

import (
	"cmp"
	"errors"
	"html/template"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"

	"github.com/knee-tcp/knee/internal/base/atomicfile"
	"github.com/knee-tcp/knee/internal/run/result"
)

// Save writes the page to path, and the figures to a folder beside it: figures
// for report.html, and NAME-figures for NAME.html. It removes the figures that
// only an earlier page at that path showed, and nothing else.
func (r *Report) Save(path string) error {
	p := r.page()
	if err := r.seriesErr(); err != nil {
		return err
	}
	folderName := "figures"
	if name := filepath.Base(path); name != result.ReportFileName {
		folderName = safeName(strings.TrimSuffix(name, filepath.Ext(name))) + "-figures"
	}
	folder := filepath.Join(filepath.Dir(path), folderName)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	stale := figuresOf(path)
	var figures []*figure
	for _, s := range p.Sections {
		for _, f := range s.allFigures() {
			f.Path = folderName + "/" + f.Name
			figures = append(figures, f)
			delete(stale, f.Name)
		}
	}
	if err := saveFigures(folder, figures); err != nil {
		return err
	}
	p.addZoom() // only now, so that its points and those of the figures are not in memory together
	if err := r.seriesErr(); err != nil {
		return err
	}
	if err := atomicfile.Write(path, func(w io.Writer) error { return pageTemplate().ExecuteTemplate(w, "page.html", p) }); err != nil {
		return err
	}
	for name := range stale {
		_ = os.Remove(filepath.Join(folder, name+".svg")) // it may be gone already
		_ = os.Remove(filepath.Join(folder, name+".pdf"))
	}
	return nil
}

func (r *Report) seriesErr() (err error) {
	for _, run := range r.runs {
		err = cmp.Or(err, run.Series.Err())
	}
	return err
}

var figureTag = regexp.MustCompile(`<figure data-knee-figure="([a-z0-9_-]+)">`)

// figuresOf returns the names of the figures on an earlier page, if there is one.
func figuresOf(path string) map[string]bool {
	names := make(map[string]bool)
	old, _ := os.ReadFile(path)
	for _, match := range figureTag.FindAllSubmatch(old, -1) {
		names[string(match[1])] = true
	}
	return names
}

// saveFigures draws the figures, and lets go of their curves.
func saveFigures(folder string, figures []*figure) error {
	const atOnce = 2 // each takes about 10 MB, mostly for its PDF's font
	errs, turns := make([]error, len(figures)), make(chan struct{}, atOnce)
	var group sync.WaitGroup
	for i, f := range figures {
		turns <- struct{}{}
		group.Go(func() {
			defer func() { <-turns }()
			svg, base := f.Figure.SVG(), filepath.Join(folder, f.Name)
			f.SVG = template.HTML(svg) // chart has escaped the labels
			errs[i] = errors.Join(atomicfile.WriteBytes(base+".svg", []byte(svg)), atomicfile.Write(base+".pdf", f.WritePDF))
			f.Curves = nil
		})
	}
	group.Wait()
	return cmp.Or(errs...) // one is enough: a full disk fails them all alike
}
