package main

import (
	"runtime/debug"
	"strings"
	"testing"
	"testing/fstest"

	"rxd/internal/settings"
)

func TestEveryLicenceOfAModuleIsTaken(t *testing.T) {
	files := fstest.MapFS{}
	taken := map[string]bool{
		"LICENSE": true, "NOTICE": true, "font/LICENSE-SIL": true, "COPYING.md": true, "licenses/ftl.txt": true,
		"license.go": false, "license_test.go": false, "testdata/LICENSE": false, "README.md": false,
	}
	for name := range taken {
		files[name] = &fstest.MapFile{Data: []byte("<" + name + ">")}
	}
	text, err := appendModule(nil, "m", files)
	for name, want := range taken {
		if got := strings.Contains(string(text), "<"+name+">"); got != want || err != nil {
			t.Errorf("%s taken: %v, %v", name, got, err)
		}
	}
	if _, err := appendModule(text, "bare", fstest.MapFS{"main.go": {}}); err == nil {
		t.Error("a module without a licence was passed over")
	}
}

func TestLicencesAreFoundOnThisMachine(t *testing.T) {
	text, err := licences(&debug.BuildInfo{Deps: []*debug.Module{{Path: "github.com/pelletier/go-toml/v2"}}})
	for _, want := range []string{"The Go Authors", "go-toml/v2", "MIT License"} {
		if !strings.Contains(string(text), want) {
			t.Errorf("no %q: %v", want, err)
		}
	}
}

func TestDebianVersion(t *testing.T) {
	for in, want := range map[string]string{
		"v1.4.0":  "1.4.0",
		"(devel)": "0.0.0~devel",
		"v0.0.0-20260102030405-0123456789ab+dirty": "0.0.0~20260102030405.0123456789ab+dirty",
	} {
		if got := debianVersion(in); got != want {
			t.Errorf("debianVersion(%q) = %q, want %q", in, got, want)
		}
	}
}

func TestSampleConfigLoads(t *testing.T) {
	c, err := settings.Load("", "files/rxd.toml", nil)
	if err != nil {
		t.Fatal(err)
	}
	if c.Source.Name != "rtlsdr" || c.Source.FreqHz != 915e6 {
		t.Errorf("source %+v, want rtlsdr at 915 MHz", c.Source)
	}
}
