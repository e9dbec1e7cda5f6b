package main

import (
	"slices"
	"strings"
	"testing"
)

func TestTableIsMarkdown(t *testing.T) {
	tab := newTable("", "Name", "Rate")
	tab.addf("`a` | %s", digits(41949, 3))
	tab.add("b|c", digits(0.04567, 2))
	tab.note = "How."
	const want = "| Name | Rate |\n|---|--:|\n| `a` | 41900 |\n| b\\|c | 0.046 |\n\nHow.\n"
	if got := tab.String(); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestReplaceBlockTouchesOnlyItsOwn(t *testing.T) {
	const page = "<!-- bench: open -->\nwords\n<!-- bench: a -->\nold\n<!-- end -->\n<!-- bench: b -->\nother\n<!-- end -->\n"
	if got, found := replaceBlock(page, "a", "new\n"); !found || got != strings.Replace(page, "old", "new", 1) {
		t.Errorf("found %v, and gave\n%s", found, got)
	}
	for _, name := range []string{"open", "absent"} {
		if got, found := replaceBlock(page, name, "new\n"); found || got != page {
			t.Errorf("%s: found %v, and gave\n%s", name, found, got)
		}
	}
}

func TestNoTableStandsTwice(t *testing.T) {
	names := blockNames()
	if len(names) == 0 {
		t.Fatal("the pages have no tables")
	}
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			t.Errorf("the pages have two places for %q", name)
		}
	}
}
