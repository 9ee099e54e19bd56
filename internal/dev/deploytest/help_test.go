package deploytest

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

// subcommands asks the binary as a shell's completion does.
func subcommands(t *testing.T, command []string) (names []string) {
	for line := range strings.Lines(run(t, slices.Concat([]string{"__complete"}, command, []string{""})...)) {
		if name, _, described := strings.Cut(line, "\t"); described && !strings.HasPrefix(name, "-") {
			names = append(names, name)
		}
	}
	return names
}

func TestEveryCommandHasAnExampleWithItsOwnFlags(t *testing.T) {
	t.Parallel()
	var seen []string
	var visit func(command []string)
	visit = func(command []string) {
		name := strings.Join(append([]string{"ictal"}, command...), " ")
		seen = append(seen, name)
		_, rest, _ := strings.Cut(run(t, slices.Concat(command, []string{"--help"})...), "\nExamples:\n")
		examples, flags, _ := strings.Cut(rest, "\n\n")
		if !strings.Contains(examples, name) {
			t.Errorf("the help of %s has no example of it", name)
		}
		for _, call := range regexp.MustCompile(name+` [^|&;\n]*`).FindAllString(examples, -1) {
			for _, flag := range regexp.MustCompile(` --[a-z-]+`).FindAllString(call, -1) {
				// A group's examples are its commands', which are looked at in their turn.
				if !strings.Contains(flags, "Commands:") && len(command) > 0 && !strings.Contains(flags, flag+" ") {
					t.Errorf("%s has no flag%s", name, flag)
				}
			}
		}
		for _, sub := range subcommands(t, command) {
			if sub != "help" && sub != "completion" { // cobra's own, whose text says how to use them
				visit(slices.Concat(command, []string{sub}))
			}
		}
	}
	visit(nil)
	if !slices.Contains(seen, "ictal serve") || !slices.Contains(seen, "ictal config check") {
		t.Errorf("completion offered only %q", seen)
	}
}

func TestEachShellHasCompletion(t *testing.T) {
	t.Parallel()
	for _, shell := range []string{"bash", "zsh", "fish", "powershell"} {
		if script := run(t, "completion", shell); !strings.Contains(script, "__complete") {
			t.Errorf("the script for %s does not ask the binary: %.200s", shell, script)
		}
	}
}

func TestVersionIsPrinted(t *testing.T) {
	t.Parallel()
	if out := run(t, "--version"); !regexp.MustCompile(`^ictal version \S+\n$`).MatchString(out) {
		t.Errorf("--version printed %q", out)
	}
}
