package iqfile

import (
	"cmp"
	"crypto/sha512"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"rxd/radio"
)

const (
	metaExt       = ".sigmf-meta"
	dataExt       = ".sigmf-data"
	archiveExt    = ".sigmf"
	collectionExt = ".sigmf-collection"

	extensionName = "rxd"

	maxChannels = 4096
	// maxHashedBytes is the largest dataset whose checksum is worth its time.
	maxHashedBytes = 64 << 20
)

// metadata is what a SigMF metadata file says about its dataset.
type metadata struct {
	description
	dataset       string // the data file's name, if it is not the usual one
	channels      int
	trailingBytes int64
	sha512        string
	boundaries    []boundary
}

// errNoSamples marks metadata that has no dataset.
var errNoSamples = errors.New("it is metadata only (core:metadata_only), and comes with no samples")

// parseMetadata reads SigMF metadata. What given states, the metadata need not.
func parseMetadata(r io.Reader, given description, warn warner) (*metadata, error) {
	global, captures, err := walkMetadata(newJSONWalker(r))
	if err != nil {
		return nil, err
	}
	if global.flag("core:metadata_only") && global.text("core:dataset") == "" {
		return nil, errNoSamples
	}
	m := &metadata{dataset: global.text("core:dataset"), sha512: global.text("core:sha512")}
	if m.format, err = parseDatatype(global.text("core:datatype"), given.format); err != nil {
		return nil, err
	}
	if m.rateHz, err = global.hertz("core:sample_rate"); m.rateHz < 0 {
		m.rateHz, err = 0, errors.New("core:sample_rate is negative")
	}
	if err != nil && given.rateHz == 0 {
		return nil, err
	}
	if strings.ContainsAny(m.dataset, `/\`) || m.dataset == "." || m.dataset == ".." {
		return nil, fmt.Errorf("core:dataset is %.80q: it must name a file in the same folder, with no path", m.dataset)
	}
	channels, channelsErr := global.count("core:num_channels", 1)
	offset, offsetErr := global.count("core:offset", 0)
	m.trailingBytes, err = global.count("core:trailing_bytes", 0)
	if err = cmp.Or(err, channelsErr, offsetErr); err != nil {
		return nil, err
	}
	if channels < 1 || channels > maxChannels {
		return nil, fmt.Errorf("core:num_channels is %d: it must be from 1 to %d", channels, maxChannels)
	}
	m.channels = int(channels)
	if m.hints, err = parseHints(global); err != nil {
		return nil, err
	}
	var extensions []jsonObject
	_ = json.Unmarshal(global["core:extensions"], &extensions) // before SigMF 1.0 it was not a list, and none was required
	reportExtensions(extensions, warn)
	m.origin.TapsUnknown = slices.ContainsFunc(extensions, func(e jsonObject) bool {
		return e.text("name") == extensionName && e.text("version") == versionWithoutTaps
	})
	if captures.ignored != nil {
		warn.printf("ignoring a value: %v", captures.ignored)
	}
	m.boundaries = captures.boundaries(offset, cmp.Or(m.rateHz, given.rateHz))
	m.freqHz, m.start = captures.beginning()
	return m, nil
}

// walkMetadata stops as soon as it has the global object and the captures, so the
// annotations, which may number millions, usually cost nothing.
func walkMetadata(w *jsonWalker) (global jsonObject, captures *captureList, err error) {
	token, err := w.token()
	if err != nil {
		return nil, nil, err
	}
	if token != json.Delim('{') {
		return nil, nil, errors.New("SigMF metadata must be one JSON object")
	}
	for global == nil || captures == nil {
		if token, err = w.token(); err != nil {
			return nil, nil, err
		}
		key, isKey := token.(string)
		if !isKey {
			break
		}
		var raw json.RawMessage
		switch key = plainKey(key); key {
		case "captures":
			captures = new(captureList)
			err = w.each(key, captures.add)
		case "annotations":
			err = w.each(key, func(json.RawMessage) error { return nil })
		default:
			if raw, err = w.value(); err == nil && key == "global" {
				global, err = parseObject(`"global"`, raw)
			}
		}
		if err != nil {
			return nil, nil, err
		}
	}
	if global == nil {
		return nil, nil, errors.New(`it is not SigMF metadata: there is no "global" object`)
	}
	return global, cmp.Or(captures, new(captureList)), nil
}

// parseDatatype returns the format of a datatype, or 0 if given makes up for it.
func parseDatatype(datatype string, given radio.Format) (radio.Format, error) {
	format, err := radio.ParseFormat(datatype)
	if err == nil && strings.ContainsAny(datatype, "cC") { // a bare int16 may as well be real
		return format, nil
	}
	if rail, ok := strings.CutPrefix(strings.ToLower(datatype), "r"); ok && extensionFormat(".c"+rail) != 0 {
		return 0, fmt.Errorf("its samples are real-valued (%s), not I and Q: record complex samples instead", datatype)
	}
	switch {
	case given != 0:
		return 0, nil
	case datatype == "":
		return 0, &FormatError{"the metadata has no core:datatype"}
	}
	return 0, &FormatError{fmt.Sprintf("core:datatype is %.40q, which SigMF does not define", datatype)}
}

func parseHints(global jsonObject) (Hints, error) {
	offsetHz, err := global.hertz("rxd:offset_hz")
	return Hints{
		Profile: global.text("rxd:profile"), Mod: global.text("rxd:mod"), Settings: global.text("rxd:settings"),
		Taps: global.text("rxd:taps"), OffsetHz: offsetHz, SwapIQ: global.flag("rxd:swap_iq"),
	}, err
}

// reportExtensions warns of the extensions that a reader is required to know.
func reportExtensions(extensions []jsonObject, warn warner) {
	var required []string
	for _, e := range extensions {
		if name := e.text("name"); name != extensionName && e.text("optional") != "" && !e.flag("optional") {
			required = append(required, name)
		}
	}
	if len(required) > 0 {
		warn.printf("it requires SigMF extensions that are not supported (%.200q), so the samples may be misread",
			strings.Join(required, ", "))
	}
}

// dataName returns the name of the data file, given that of the metadata file.
func (m *metadata) dataName(metaName string) string {
	plain, _ := splitCompression(metaName)
	base, _ := splitExt(plain)
	return cmp.Or(m.dataset, base+dataExt)
}

func checkSHA512(data io.Reader, want string, warn warner) {
	sum := sha512.New()
	if _, err := io.Copy(sum, data); err == nil && !strings.EqualFold(hex.EncodeToString(sum.Sum(nil)), want) {
		warn.printf("the data does not match its core:sha512, so it was changed, cut or damaged")
	}
}
