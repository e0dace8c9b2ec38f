package examples

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"rxd/internal/testkit/testenv"
)

// Another module cannot import internal packages, so this also shows that the examples need none.
// The steps are those of docs/library.md, but with the network left out.
func TestExamplesRunInAnotherModule(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds three programs")
	}
	goTool, root, dir := testenv.Tool(t, "go"), testenv.Root(t), t.TempDir()
	run := func(program string, args ...string) string {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), program, args...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOPROXY=off", "GOWORK=off")
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%s %v: %v\n%s", program, args, err, out)
		}
		return string(out)
	}
	for _, name := range []string{"decode", "transmit", "estimator"} {
		if err := os.CopyFS(filepath.Join(dir, name), os.DirFS(name)); err != nil {
			t.Fatal(err)
		}
	}
	// The clone's own requirements stand in for `go mod tidy`.
	for _, name := range []string{"go.mod", "go.sum"} {
		data, err := os.ReadFile(filepath.Join(root, name))
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, name), data, 0o666)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	run(goTool, "mod", "edit", "-module=thesis", "-require=rxd@v0.0.0", "-replace=rxd="+root)
	bin := filepath.Join(dir, "bin") + string(filepath.Separator)
	run(goTool, "build", "-o", bin, "./...")

	run(bin+"transmit", "bursts.cs16")
	lines := strings.Fields(run(bin+"decode", "bursts.cs16"))
	if want := fmt.Sprintf("%x", "This is burst 19.\n"); len(lines) != 20 || lines[19] != want {
		t.Errorf("decode printed %q, want 20 lines, the last %s", lines, want)
	}
	table := run(bin+"estimator", "bursts.cs16")
	if !regexp.MustCompile(`built-in +20 +20 .*\nphase advance +20 +20 `).MatchString(table) {
		t.Errorf("estimator printed\n%s", table)
	}
}
