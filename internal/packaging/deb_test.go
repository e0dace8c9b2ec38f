package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"rxd/internal/settings"
	"rxd/internal/testkit/testenv"
)

func TestDpkgReadsThePackage(t *testing.T) {
	dpkg := testenv.Tool(t, "dpkg-deb")
	d := deb{
		version: debianVersion("v1.2.0-rc.1"), arch: "arm64", modified: time.Unix(1e9, 0),
		scripts: []file{{"postinst", 0o755, []byte("#!/bin/sh\n")}},
		files:   []file{{"etc/rxd/rxd.toml", 0o644, []byte("odd")}, {"usr/bin/rxd", 0o755, []byte("program")}},
	}
	data, err := d.encode()
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "rxd.deb")
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
	for _, tc := range []struct {
		args []string
		want []string
	}{
		{[]string{"--field", path}, []string{"Version: 1.2.0~rc.1\n", "Architecture: arm64\n"}},
		{[]string{"--info", path, "conffiles", "postinst"}, []string{"/etc/rxd/rxd.toml\n#!/bin/sh\n"}},
		{[]string{"--contents", path}, []string{"./usr/bin/\n", "-rwxr-xr-x root/root         7 ", "./etc/rxd/rxd.toml\n"}},
	} {
		out, err := exec.Command(dpkg, tc.args...).CombinedOutput()
		if err != nil {
			t.Fatalf("dpkg-deb %s: %v\n%s", tc.args[0], err, out)
		}
		for _, want := range tc.want {
			if !strings.Contains(string(out), want) {
				t.Errorf("dpkg-deb %s lacks %q:\n%s", tc.args[0], want, out)
			}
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
