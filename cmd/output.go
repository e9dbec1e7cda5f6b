package cmd

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"
)

func printNotices(w io.Writer, notices ...string) {
	for _, notice := range notices {
		fmt.Fprintln(w, "knee:", notice)
	}
}

func printWarnings(w io.Writer, warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintln(w, "knee: warning:", warning)
	}
}

func printIndented(c *cobra.Command, value any) error {
	encoder := json.NewEncoder(c.OutOrStdout())
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
