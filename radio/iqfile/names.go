package iqfile

import (
	"bufio"
	"cmp"
	"io"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"rxd/internal/fileio/textfile"
	"rxd/radio"
)

// splitExt splits a path ahead of its extension, which it returns in lower case.
func splitExt(path string) (base, ext string) {
	ext = filepath.Ext(path)
	return path[:len(path)-len(ext)], strings.Map(lowerASCII, ext)
}

func lowerASCII(r rune) rune {
	if 'A' <= r && r <= 'Z' {
		return r + 'a' - 'A'
	}
	return r
}

// extensionFormat returns the format that a lower-case extension stands for, or 0.
func extensionFormat(ext string) radio.Format {
	switch ext {
	case ".data", ".complex16u": // URH counts the bits of the pair
		return radio.CU8
	case ".c8", ".complex16s":
		return radio.CS8
	case ".complex32u":
		return radio.CU16
	case ".c16", ".complex32s":
		return radio.CS16
	case ".complex":
		return radio.CF32
	}
	format, _ := radio.ParseFormat(strings.TrimPrefix(ext, ".")) // 0 if it is none
	return format
}

type namePatterns struct{ gqrx, urh, osmocom, osmocomTime, kiwi, satdump, utc, word, quantity, format *regexp.Regexp }

var patterns = sync.OnceValue(func() namePatterns {
	return namePatterns{
		gqrx:        regexp.MustCompile(`gqrx_(\d{8}_\d{6})_(\d+)_(\d+)_fc`),
		urh:         regexp.MustCompile(`-(\d+(?:_\d+)?)([kmg]?)hz-(\d+(?:_\d+)?)([kmg]?)sps`),
		osmocom:     regexp.MustCompile(`(?:^|[-_])([fs])(\d\.\d+e[+-]\d+)`),
		kiwi:        regexp.MustCompile(`\d{8}t\d{6}z_(\d+)_(?:.*_)?iq`),
		satdump:     regexp.MustCompile(`(\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d)(?:-(\d{3}))?_\d+sps_\d+hz`),
		osmocomTime: regexp.MustCompile(`-t(\d{14})\b`),
		utc:         regexp.MustCompile(`(\d{8})[_t](\d{6})z`),
		word:        regexp.MustCompile(`\d+[.,]\d+[\pL\d]*|[\pL\d]+`),
		quantity:    regexp.MustCompile(`^(\d+(?:[.,]\d+)?(?:e\d)?)([kmg]?)(hz|sps)?$`),
		format:      regexp.MustCompile(`(?:^|[^\pL\d])(c[usif]\d+(?:_[lb]e)?)(?:$|[^\pL\d])`),
	}
})

// parseName returns what the name of a file says about its samples.
func parseName(path string) description {
	name, _ := splitCompression(strings.ToLower(filepath.Base(path)))
	_, ext := splitExt(name)
	d, re := description{format: extensionFormat(ext)}, patterns()
	if m := re.gqrx.FindStringSubmatch(name); m != nil {
		return d.or(description{
			format: radio.CF32, start: nameTime(m[1]), freqHz: quantity(m[2], ""), rateHz: quantity(m[3], ""),
		})
	}
	if m := re.format.FindStringSubmatch(name); m != nil {
		d.format = cmp.Or(d.format, extensionFormat("."+m[1]))
	}
	if m := re.utc.FindStringSubmatch(name); m != nil {
		d.start = nameTime(m[1] + "_" + m[2])
	}
	if m := re.satdump.FindStringSubmatch(name); m != nil {
		d.start, _ = time.Parse("2006-01-02_15-04-05.000", m[1]+"."+cmp.Or(m[2], "000")) // the zero time if it is no date
	}
	if m := re.kiwi.FindStringSubmatch(name); m != nil {
		d.freqHz = quantity(m[1], "")
	}
	d = d.or(parseOsmocomName(name))
	if m := re.urh.FindStringSubmatch(name); m != nil {
		d.freqHz, d.rateHz = quantity(m[1], m[2]), quantity(m[3], m[4])
		return d
	}

	// As rtl_433 has it, a bare M is the frequency and a bare k the rate. Of several in M,
	// the smaller ones are sooner a bandwidth or a data rate.
	var bare description
	for _, word := range re.word.FindAllString(name, -1) {
		m := re.quantity.FindStringSubmatch(word)
		if m == nil {
			continue
		}
		switch value, prefix, unit := quantity(m[1], m[2]), m[2], m[3]; {
		case unit == "hz":
			d.freqHz = cmp.Or(d.freqHz, value)
		case unit == "sps":
			d.rateHz = cmp.Or(d.rateHz, value)
		case prefix == "m":
			bare.freqHz, bare.origin.FreqGuessed = max(bare.freqHz, value), true
		case prefix == "k":
			bare.rateHz = value
		}
	}
	if bare.rateHz < 100e3 && bare.freqHz == 0 && d.freqHz == 0 {
		bare.rateHz = 0 // "10k" alone is sooner a count than a radio's rate
	}
	return d.or(bare)
}

// parseOsmocomName reads the fields of name-f%F-s%S-t%T, in any order. Its time is local.
func parseOsmocomName(name string) (d description) {
	for _, m := range patterns().osmocom.FindAllStringSubmatch(name, -1) {
		if m[1] == "f" {
			d.freqHz = quantity(m[2], "")
		} else {
			d.rateHz = quantity(m[2], "")
		}
	}
	if m := patterns().osmocomTime.FindStringSubmatch(name); m != nil && d != (description{}) {
		local, _ := time.ParseInLocation("20060102150405", m[1], time.Local) // the zero time if it is no date
		d.start = plausibleTime(local)
	}
	return d
}

// quantity returns a number with a lower-case SI prefix, or 0 if it is absurd.
func quantity(digits, prefix string) float64 {
	digits = strings.NewReplacer("_", ".", ",", ".").Replace(digits)
	if prefix != "" {
		digits += "e" + strconv.Itoa(3+3*strings.Index("kmg", prefix))
	}
	value, err := strconv.ParseFloat(digits, 64)
	if err != nil || !(value > 0 && value <= maxHz) {
		return 0
	}
	return value
}

func nameTime(utc string) time.Time {
	t, _ := time.Parse("20060102_150405", utc) // the zero time if it is no date
	return t
}

// parseSidecar reads a PortaPack's lines of key=value.
func parseSidecar(r io.Reader, warn warner) (d description) {
	fields := map[string]*float64{"center_frequency": &d.freqHz, "sample_rate": &d.rateHz}
	for lines := bufio.NewScanner(textfile.NewReader(io.LimitReader(r, inputBuffer))); lines.Scan(); {
		key, value, _ := strings.Cut(lines.Text(), "=")
		key, value = strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(value)
		if field := fields[key]; field != nil {
			if *field = quantity(value, ""); *field == 0 || strings.ContainsAny(value, ",_") {
				*field = 0
				warn.printf("ignoring %s=%.40q, which is not a number of Hz", key, value)
			}
		}
	}
	return d
}
