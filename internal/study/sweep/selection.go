package sweep

import (
	"maps"
	"slices"
	"strings"

	"github.com/knee-tcp/knee/internal/base/yamldoc"
	"github.com/knee-tcp/knee/internal/study/sweep/formula"
)

// setting is an axis at one of its values.
type setting struct{ axis, label string }

// point is a place in the grid: the case, if the file has any, and each axis.
type point []setting

func (p point) get(axis string) (string, bool) {
	for _, s := range p {
		if s.axis == axis {
			return s.label, true
		}
	}
	return "", false
}

// only keeps the given axes, in their order.
func (p point) only(axes []string) (kept point) {
	for _, axis := range axes {
		if label, ok := p.get(axis); ok {
			kept = append(kept, setting{axis, label})
		}
	}
	return kept
}

func (p point) String() string {
	var parts []string
	for _, s := range p {
		parts = append(parts, s.axis+"="+s.label)
	}
	return strings.Join(parts, " ")
}

// caption names a point for a reader: a word speaks for itself, a number needs its axis.
func (p point) caption() string {
	var parts []string
	for _, s := range p {
		if s.label == "" || s.label == "true" || s.label == "false" || strings.ContainsAny(s.label[:1], "-.0123456789") {
			parts = append(parts, s.axis+" "+s.label)
		} else {
			parts = append(parts, s.label)
		}
	}
	return strings.Join(parts, ", ")
}

// filter lists the values allowed on some axes.
type filter map[string][]string

func (f filter) matches(p point) bool {
	for axis, labels := range f {
		if label, ok := p.get(axis); !ok || !slices.Contains(labels, label) {
			return false
		}
	}
	return true
}

// selection picks the runs of a claim or a figure, and those they are compared with.
type selection struct {
	where, against filter
	withItself     bool // a run may be compared with itself, as a control's is when it has nothing to switch off
}

// with returns a filter in which the axes of changes have their values from there.
func (f filter) with(changes filter) filter {
	if changes == nil {
		return f
	}
	merged := filter{}
	maps.Copy(merged, f)
	maps.Copy(merged, changes)
	return merged
}

func (d *decoder) selectionKeys(s *selection) keys {
	return keys{
		"where":   func(n *node) { s.where = d.filter(n) },
		"against": func(n *node) { s.against = d.filter(n) },
	}
}

func (d *decoder) filter(n *node) filter {
	f := filter{}
	for _, entry := range d.entries(n) {
		d.axisName(entry.Place, entry.Key)
		f[entry.Key] = nil
		for _, item := range entry.Value.AsList() {
			f[entry.Key] = append(f[entry.Key], d.axisValue(item, entry.Key))
		}
	}
	return f
}

// levels lists the values that each axis has anywhere in the file.
func (f *File) levels() map[string][]string {
	levels := map[string][]string{}
	for _, c := range f.cases {
		levels[caseAxis] = append(levels[caseAxis], c.name)
	}
	for _, l := range f.layers() {
		for _, a := range l.grid {
			levels[a.name] = append(levels[a.name], a.labels()...)
		}
	}
	for _, l := range f.layers() {
		for _, v := range l.vars {
			if levels[v.Key] != nil {
				levels[v.Key] = append(levels[v.Key], labelOf(v.Value))
			}
		}
	}
	return levels
}

func (d *decoder) axisName(at yamldoc.Place, name string) string {
	var names []string
	for axis := range d.file.levels() {
		names = append(names, axis)
	}
	if !slices.Contains(names, name) {
		d.check(at, formula.Unknown("axis", name, names))
	}
	return name
}

func (d *decoder) axisNames(n *node) []string {
	names := []string{}
	for _, item := range n.AsList() {
		names = append(names, d.axisName(item.Place, d.text(item)))
	}
	return names
}

func (d *decoder) axisValue(n *node, axis string) string {
	label := labelOf(n)
	if valid := d.file.levels()[axis]; !slices.Contains(valid, label) {
		d.check(n.Place, formula.Unknown(axis, label, valid))
	}
	return label
}

// sample is a selected run with the runs it is compared with.
type sample struct {
	*Run
	others []*Run
}

// pick returns the selected runs. One with nothing to be compared with is left out.
func (s selection) pick(runs []*Run) (samples []sample) {
	rivals := map[uint64][]*Run{}
	for _, r := range runs {
		if s.against != nil && s.against.matches(r.point) {
			rivals[r.seed] = append(rivals[r.seed], r)
		}
	}
	for _, r := range runs {
		if !s.where.matches(r.point) {
			continue
		}
		others := slices.DeleteFunc(slices.Clone(rivals[r.seed]), func(o *Run) bool { return o == r && !s.withItself || !s.paired(r, o) })
		if s.against == nil || len(others) > 0 {
			samples = append(samples, sample{r, others})
		}
	}
	return samples
}

// paired says whether two runs agree on every axis they share, those of `against` apart.
func (s selection) paired(r, other *Run) bool {
	for _, mine := range r.point {
		theirs, shared := other.point.get(mine.axis)
		if _, varied := s.against[mine.axis]; shared && !varied && theirs != mine.label {
			return false
		}
	}
	return true
}

// scope gives a formula the run's variables and measures, `others`, and `other` if there is just one.
func (s sample) scope() *formula.Scope {
	scope := scopeOf(nil, s.values())
	others := []any{}
	for _, o := range s.others {
		others = append(others, o.values())
	}
	if len(others) > 0 {
		scope.Set("others", others)
	}
	if len(others) == 1 {
		scope.Set("other", others[0])
	}
	return scope
}

// complete says whether the run and those it is compared with all finished.
func (s sample) complete() bool {
	return s.measurement != nil && !slices.ContainsFunc(s.others, func(o *Run) bool { return o.measurement == nil })
}

// eval returns e's value for the sample, or nil if it has none.
func (s sample) eval(e expression) (any, error) {
	if !s.complete() {
		return nil, nil
	}
	value, err := e.eval(s.scope())
	if err == nil && !formula.IsScalar(value) {
		err = e.at.Errorf("%s is %s, not a single value", e, formula.Describe(value))
	}
	return value, err
}

// group is the samples that agree on some axes.
type group struct {
	at      point
	samples []sample
}

// groupBy keeps the order in which groups first appear.
func groupBy(samples []sample, axes []string) (groups []group) {
	index := map[string]int{}
	for _, s := range samples {
		at := s.point.only(axes)
		i, ok := index[at.String()]
		if !ok {
			i = len(groups)
			index[at.String()] = i
			groups = append(groups, group{at: at})
		}
		groups[i].samples = append(groups[i].samples, s)
	}
	return groups
}

// varying lists the axes on which samples differ.
func varying(samples []sample) (axes []string) {
	for _, axis := range axesOf(samples) {
		if len(groupBy(samples, []string{axis})) > 1 {
			axes = append(axes, axis)
		}
	}
	return axes
}

func axesOf(samples []sample) (axes []string) {
	for _, s := range samples {
		for _, at := range s.point {
			if !slices.Contains(axes, at.axis) {
				axes = append(axes, at.axis)
			}
		}
	}
	return axes
}
