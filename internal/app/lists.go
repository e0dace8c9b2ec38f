package app

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"strings"

	"rxd/internal/dsp/vec"
	"rxd/internal/settings"
	"rxd/radio/hackrf"
	"rxd/radio/rtlsdr"
	"rxd/radio/soapy"
)

type profileRow struct {
	Type    string  `json:"type"`
	Name    string  `json:"name"`
	RateHz  float64 `json:"rate_hz"`
	Summary string  `json:"summary"`
}

func (r profileRow) line() string { return r.Name + "\t" + r.Summary }

// Profiles prints the named profile as TOML, or lists them all if name is empty.
func (a *App) Profiles(name string) error {
	c, err := a.load()
	if err != nil {
		return err
	}
	if name != "" {
		text, err := settings.Text(name)
		if err == nil {
			_, err = io.WriteString(a.stdout, text)
		}
		return err
	}
	var rows []profileRow
	for _, name := range settings.Profiles() {
		profile, loadErr := settings.Load(name, "", nil)
		text, textErr := settings.Text(name)
		if err := errors.Join(loadErr, textErr); err != nil {
			return err
		}
		summary, _, _ := strings.Cut(strings.TrimPrefix(text, "# "), "\n")
		rows = append(rows, profileRow{"profile", name, profile.RateHz, summary})
	}
	return printRows(a, c, rows...)
}

type deviceRow struct {
	Type string `json:"type"`
	// Source is the value of --source that picks the device.
	Source  string `json:"source"`
	Product string `json:"product"`
	Serial  string `json:"serial,omitempty"`
	Problem string `json:"problem,omitempty"`
}

func (r deviceRow) line() string {
	return fmt.Sprintf("%s\t%s\tserial %s\t%s", r.Source, r.Product, cmp.Or(r.Serial, "unknown"), r.Problem)
}

// Devices lists the attached radios. A missing library is a warning: another may do.
func (a *App) Devices() error {
	c, err := a.load()
	if err != nil {
		return err
	}
	var rows []deviceRow
	dongles, dongleErr := rtlsdr.Devices()
	for _, d := range dongles {
		rows = append(rows, deviceRow{"device", fmt.Sprintf("rtlsdr:%d", d.Index), strings.TrimSpace(d.Maker + " " + d.Product), d.Serial, d.Problem})
	}
	hackrfs, hackrfErr := hackrf.Devices()
	for _, d := range hackrfs {
		rows = append(rows, deviceRow{"device", strings.TrimSuffix("hackrf:"+d.Serial, ":"), d.Product, d.Serial, d.Problem})
	}
	others, soapyErr := soapy.Devices()
	for _, d := range others {
		rows = append(rows, deviceRow{"device", "soapy:" + d.Args, d.Product, d.Serial, ""})
	}
	if len(rows) > 0 && soapyErr != nil { // most users of a dongle or a HackRF have no need of it
		a.log.Debug(soapyErr)
		soapyErr = nil
	}
	for _, err := range []error{dongleErr, hackrfErr, soapyErr} {
		if err != nil {
			a.log.Warn(err)
		}
	}
	if len(rows) == 0 {
		a.log.Info("no radio found: plug in an RTL-SDR dongle, a HackRF, or a radio whose SoapySDR module is installed; `rxd run` needs none for a file or the loopback")
	}
	return printRows(a, c, rows...)
}

type versionRow struct {
	Type     string `json:"type"`
	Version  string `json:"version"`
	Commit   string `json:"commit,omitempty"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
	Vector   string `json:"vector"`
}

func (r versionRow) line() string {
	return fmt.Sprintf("rxd %s (%s, %s), vector path %s", r.Version, r.Go, r.Platform, r.Vector)
}

// Version prints what the Go tool stamped into the program, and the vector path in use.
func (a *App) Version() error {
	c, err := a.load()
	if err != nil {
		return err
	}
	r := versionRow{"version", "(devel)", "", runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH, vec.Path()}
	if info, ok := debug.ReadBuildInfo(); ok {
		r.Version = cmp.Or(info.Main.Version, r.Version)
		for _, s := range info.Settings {
			if s.Key == "vcs.revision" {
				r.Commit = s.Value
			}
		}
	}
	return printRows(a, c, r)
}
