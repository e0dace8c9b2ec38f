package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"rxd/internal/app"
)

func newCompletion() *cobra.Command {
	return &cobra.Command{
		Use:   "completion bash|zsh|fish",
		Short: "Print a shell's completion script",
		Long:  "Print a script that completes rxd's commands, flags and their values. The Debian package installs them.",
		Example: `  # For this shell only
  source <(rxd completion bash)

  rxd completion fish > ~/.config/fish/completions/rxd.fish`,
		Args: atMost(1, ""), ValidArgs: []string{"bash", "zsh", "fish"},
		RunE: func(cmd *cobra.Command, args []string) error {
			switch root, out := cmd.Root(), cmd.OutOrStdout(); first(args) {
			case "bash":
				return root.GenBashCompletionV2(out, true)
			case "zsh":
				return root.GenZshCompletion(out)
			case "fish":
				return root.GenFishCompletion(out, true)
			}
			return app.Usagef("name the shell: bash, zsh or fish")
		},
	}
}

func newMan() *cobra.Command {
	return &cobra.Command{
		Use:     "man",
		Short:   "Print the man page",
		Long:    "Print the man page, as roff. The Debian package installs it.",
		Example: "  rxd man | man -l -",
		Args:    atMost(0, ""),
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := io.WriteString(cmd.OutOrStdout(), manPage(cmd.Root()))
			return err
		},
	}
}

const manEnd = `.SH EXIT STATUS
.TP
0
A normal end, also after SIGINT or SIGTERM.
.TP
1
Any other failure than the one below.
.TP
2
Bad usage or settings.
.SH FILES
.TP
/etc/rxd/rxd.toml
The settings of the systemd service. Nothing else reads them unasked.
.TP
/usr/share/doc/rxd
The manual.
`

// manPage writes the help of every command as one page.
func manPage(root *cobra.Command) string {
	escape := strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "~", `\(ti`, "\n\n", "\n.sp\n", "\n.", "\n\\&.").Replace
	var page strings.Builder
	example := func(cmd *cobra.Command) { fmt.Fprintf(&page, ".PP\n.EX\n%s\n.EE\n", escape(cmd.Example)) }

	fmt.Fprintf(&page, ".TH RXD 1\n.nh\n.ad l\n.SH NAME\nrxd \\- %s\n", escape(root.Short))
	fmt.Fprintf(&page, ".SH SYNOPSIS\n.B rxd\n.I command\n[flags]\n.SH DESCRIPTION\n%s\n", escape(root.Long))
	example(root)
	page.WriteString(".SH COMMANDS\n")
	for _, cmd := range root.Commands() {
		if !cmd.IsAvailableCommand() {
			continue
		}
		fmt.Fprintf(&page, ".SS rxd %s\n%s\n", escape(cmd.Use), escape(cmd.Long))
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if value, usage := pflag.UnquoteUsage(f); f.Name != "help" {
				fmt.Fprintf(&page, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", escape("--"+f.Name), value, escape(usage))
			}
		})
		example(cmd)
	}
	return page.String() + manEnd
}
