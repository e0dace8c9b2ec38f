package iqfile

import (
	"bytes"
	"crypto/sha512"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
	"rxd/radio"
)

const cu8At1k = `"core:datatype":"cu8","core:sample_rate":1000`

func sigmf(global, captures string) []byte {
	return fmt.Appendf(nil, `{"global":{"core:version":"1.2.5",%s},"captures":[%s],"annotations":[]}`, global, captures)
}

func playPair(t testing.TB, meta, data []byte) *playback {
	t.Helper()
	return play(t, save(t, member{"a" + metaExt, meta}, member{"a" + dataExt, data}), Options{})
}

func TestEveryDatatype(t *testing.T) {
	rails := []string{"i8", "u8"}
	for _, rail := range []string{"f32", "f64", "i32", "i16", "u32", "u16"} {
		rails = append(rails, rail+"_le", rail+"_be")
	}
	for _, rail := range rails {
		p := playPair(t, sigmf(`"core:datatype":"c`+rail+`"`, ""), noise(64))
		if p.want(t, noise(64)); p.info.Format.SigMF() != "c"+rail || p.info.RateHz != 0 {
			t.Errorf("c%s: %+v", rail, p.info)
		}
		wantError(t, playPair(t, sigmf(`"core:datatype":"r`+rail+`"`, ""), noise(64)).err, "a.sigmf-meta", "real-valued")
	}
}

func TestPairIsFoundByAnyOfItsNames(t *testing.T) {
	meta, data := sigmf(cu8At1k, ""), noise(64)
	for _, files := range [][]member{
		{{"a.b.sigmf-meta", meta}, {"a.b.sigmf-data", data}},
		{{"a.b.SIGMF-META", meta}, {"A.B.SigMF-Data", data}},
		{{"a.b.sigmf-meta.gz", packed(gzipped, meta)}, {"a.b.sigmf-data.zst", packed(zstandard, data)}},
		{{"a.b.sigmf-meta", sigmf(cu8At1k+`,"core:dataset":"a.b.cs16"`, "")}, {"a.b.cs16", data}},
	} {
		dir := filepath.Dir(save(t, files...))
		for _, name := range []string{files[0].name, files[1].name, "a.b", "a.b.sigmf"} {
			p := play(t, filepath.Join(dir, name), Options{})
			if p.want(t, data); p.info.RateHz != 1000 || p.info.Format != radio.CU8 {
				t.Errorf("%s: %+v", name, p.info)
			}
			src := must(Open(t.Context(), filepath.Join(dir, name), Options{}))
			if len(src.Paths()) != 2 {
				t.Errorf("%s: paths %q", name, src.Paths())
			}
			check(t, src.Close())
		}
	}
	wantError(t, play(t, save(t, member{"a" + metaExt, meta}), Options{}).err, "put a.sigmf-data beside it")
}

func TestMetadataAsPeopleSaveIt(t *testing.T) {
	plain := string(sigmf(`"core:datatype":"ci16_le","core:sample_rate":2400000.5`,
		`{"core:sample_start":0,"core:frequency":915000000,"core:datetime":"2026-01-02T12:00:05.25Z"}`))
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		return must(unicode.UTF16(order, mark).NewEncoder().String(plain))
	}
	for _, text := range []string{
		plain, "\ufeff" + strings.ReplaceAll(plain, ",", ",\r\n\t"), strings.ToUpper(plain),
		utf16(unicode.LittleEndian, unicode.UseBOM), utf16(unicode.BigEndian, unicode.UseBOM),
		utf16(unicode.LittleEndian, unicode.IgnoreBOM), utf16(unicode.BigEndian, unicode.IgnoreBOM),
		`{"annotations":[{"core:label":"caf` + "\xe9" + `"}],"other":{"a":[1]},
		"captures":[{"core:sample_start":0.0,"core:frequency":"915e6","core:datetime":"2026-01-02 13:00:05.25+01:00"}],
		"global":{"core:datatype":" ci16 ","core:sample_rate":"2400000.5","core:offset":null,"core:extensions":{"x":"optional"}}}`,
	} {
		p := playPair(t, []byte(text), noise(64))
		p.want(t, noise(64))
		if i := p.info; i.Format != radio.CS16 || i.RateHz != 2400000.5 || i.FreqHz != 915e6 ||
			!i.Start.Equal(time.Date(2026, 1, 2, 12, 0, 5, 250e6, time.UTC)) {
			t.Errorf("%q: %+v", text, i)
		}
	}
}

func TestMetadataFaults(t *testing.T) {
	for phrase, meta := range map[string][]byte{
		"cut short":                  nil,
		"does not end":               sigmf(cu8At1k, "")[:30],
		"one JSON object":            []byte(`[1]`),
		`no "global"`:                []byte(`{"captures":[]}`),
		`"captures" must be a list`:  []byte(`{"captures":{}}`),
		"line 4":                     []byte("{\n\"global\": {\n\"a\": 1,\n}\n\n}"),
		"line 3":                     []byte("{\n\"global\": {}\n\"captures\": []\n}"),
		"no core:datatype":           sigmf(`"a":1`, ""),
		`"cq7"`:                      sigmf(`"core:datatype":"cq7"`, ""),
		`core:sample_rate is "2,4"`:  sigmf(`"core:datatype":"cu8","core:sample_rate":"2,4"`, ""),
		`core:sample_rate is "NaN"`:  sigmf(`"core:datatype":"cu8","core:sample_rate":"NaN"`, ""),
		"negative":                   sigmf(`"core:datatype":"cu8","core:sample_rate":-1`, ""),
		"metadata only":              sigmf(cu8At1k+`,"core:metadata_only":true`, ""),
		"no path":                    sigmf(cu8At1k+`,"core:dataset":"../a"`, ""),
		"core:num_channels is 0":     sigmf(cu8At1k+`,"core:num_channels":0`, ""),
		"capture 1: core:header":     sigmf(cu8At1k, `{"core:header_bytes":-4}`),
		"capture 2: core:sample_sta": sigmf(cu8At1k, `{},{}`),
		"limit of 4 MiB":             sigmf(`"a":"`+strings.Repeat("a", 5<<20)+`"`, ""),
	} {
		wantError(t, playPair(t, meta, noise(64)).err, "a.sigmf-meta", phrase)
	}
}

func TestMetadataWarnings(t *testing.T) {
	data := noise(64)
	sum := fmt.Sprintf(`,"core:sha512":"%X"`, sha512.Sum512(data))
	playPair(t, sigmf(cu8At1k+sum+`,"core:trailing_bytes":4`, ""), data).want(t, data[:60])
	playPair(t, sigmf(cu8At1k+sum, ""), data[2:]).want(t, data[2:], "core:sha512")
	playPair(t, sigmf(cu8At1k, `{"core:datetime":"noon"}`), data).want(t, data, "core:datetime")
	extensions := `,"core:extensions":[{"name":"a","optional":true},{"name":"b","optional":false}]`
	playPair(t, sigmf(cu8At1k+extensions, ""), data).want(t, data, `("b")`)
}

func TestAnnotationsOfAnyLengthAreSkipped(t *testing.T) {
	annotations := strings.Repeat(`{"core:comment":"`+strings.Repeat("a", 1<<16)+`"},`, 2*maxJSONValue>>16)
	m, err := parseMetadata(strings.NewReader(`{"annotations":[`+annotations+`{}],"global":{`+cu8At1k+`}}`), description{}, nil)
	if check(t, err); m.rateHz != 1000 {
		t.Errorf("%+v", m)
	}
}

func TestCaptureBoundaries(t *testing.T) {
	gap := func(samples int64, detail string) []placedGap {
		return []placedGap{{500, radio.Gap{Cause: radio.CauseCapture, Samples: samples, Detail: detail}}}
	}
	const at = `"core:datetime":"2026-01-02T12:00:`
	for _, tc := range []struct {
		first, second string
		gaps          []placedGap
	}{
		{`"core:frequency":1e9`, `"core:frequency":1e9`, nil},
		{`"core:frequency":1e9`, `"a":1`, nil},
		{`"core:frequency":1e9`, `"core:frequency":2e9`, []placedGap{{500, radio.Gap{Cause: radio.CauseCapture, Detail: "retuned to 2000000000 Hz", Tuning: &radio.Tuning{FreqHz: 2e9}}}}},
		{`"core:global_index":70`, `"core:global_index":570`, nil},
		{`"core:global_index":70`, `"a":1`, nil},
		{`"a":1`, `"core:global_index":507`, gap(7, "the sample index jumps")},
		{`"core:global_index":0`, `"core:global_index":0`, gap(0, "the sample index jumps")},
		{at + `00Z"`, at + `00.52Z"`, nil},
		{at + `00Z"`, at + `00Z"`, nil},
		{at + `00Z"`, at + `02.5Z"`, gap(2000, "the time jumps by 2 s")},
		{at + `00Z"`, at + `02.5Z","core:global_index":500`, nil},
		{`"a":1`, `"rxd:gap_cause":"<b>"`, gap(0, "")},
	} {
		captures := fmt.Sprintf(`{"core:sample_start":0,%s},{"core:sample_start":500,%s},`+
			`{"core:sample_start":1000,"core:frequency":3e9},{"core:sample_start":5000,"core:frequency":4e9}`, tc.first, tc.second)
		p := playPair(t, sigmf(cu8At1k, captures), noise(2000))
		p.want(t, noise(2000))
		p.wantGaps(t, tc.gaps...)
	}
}

// The example of the SigMF specification: the samples start at bytes 4 and 1008.
func TestHeaderBytes(t *testing.T) {
	data := noise(1500)
	meta := sigmf(cu8At1k, `{"core:sample_start":0,"core:header_bytes":4},{"core:sample_start":500,"core:header_bytes":4}`)
	p := playPair(t, meta, data)
	p.want(t, join(data[4:1004], data[1008:]))
	p.wantGaps(t)
}

func TestAnyLayoutGivesTheFirstChannel(t *testing.T) {
	testenv.Property(t, func(rt *rapid.T) {
		format := rapid.SampledFrom([]radio.Format{radio.CU8, radio.CS16BE, radio.CF64}).Draw(rt, "format")
		channels, offset := rapid.IntRange(1, 3).Draw(rt, "channels"), rapid.IntRange(0, 9).Draw(rt, "offset")
		var file, want []byte
		var captures []string
		for range rapid.IntRange(1, 5).Draw(rt, "captures") {
			header := rapid.IntRange(0, 9).Draw(rt, "header")
			captures = append(captures, fmt.Sprintf(`{"core:sample_start":%d,"core:header_bytes":%d}`, offset+len(want)/format.Size(), header))
			file = append(file, noise(header)...)
			for range rapid.IntRange(0, 90).Draw(rt, "samples") {
				frame := noise(format.Size()*channels + len(file)%256)[:format.Size()*channels]
				file, want = append(file, frame...), append(want, frame[:format.Size()]...)
			}
		}
		trailing := rapid.IntRange(0, 9).Draw(rt, "trailing")
		file = append(file, noise(trailing)...)
		meta := sigmf(fmt.Sprintf(`"core:datatype":%q,"core:num_channels":%d,"core:offset":%d,"core:trailing_bytes":%d`,
			format.SigMF(), channels, offset, trailing), strings.Join(captures, ","))
		for _, content := range [][]byte{file, packed(gzipped, file)} {
			p := playPair(t, meta, content)
			if p.err != nil || !bytes.Equal(p.data, want) || p.gaps != nil {
				rt.Fatalf("%d bytes, want %d; %v, %v", len(p.data), len(want), p.err, p.gaps)
			}
			if len(content) == len(file) && p.info.Samples != int64(len(want)/format.Size()) {
				rt.Fatalf("Info.Samples = %d for %d bytes", p.info.Samples, len(want))
			}
		}
	})
}

func TestArchive(t *testing.T) {
	a, b, meta := noise(3000), noise(500), sigmf(cu8At1k+`,"core:trailing_bytes":2`, "")
	long := strings.Repeat("folder/", 30)
	archive := tarred(
		member{"all.sigmf-collection", []byte("{}")}, member{"README", noise(700)}, member{"x/._a.sigmf-meta", noise(9)},
		member{"./x/a.sigmf-meta", meta}, member{"x/a.sigmf-data", a},
		member{"c.sigmf-meta", sigmf(`"core:datatype":"ci8"`, "")}, member{"c.sigmf-data", b},
		member{long + "B.SIGMF-META", meta}, member{long + "B.SIGMF-DATA", b},
	)
	everyWay(t, "all.sigmf", archive, Options{}, func(t *testing.T, p *playback) {
		p.want(t, join(a[:2998], b[:498]), `skipping "c.sigmf-data"`)
		p.wantGaps(t, placedGap{1499, radio.Gap{Cause: radio.CauseCapture, Detail: `the recording "B.SIGMF-DATA" begins`}})
	})

	must(pipeStdin(t).Write(tarred(member{"a.sigmf-meta", meta}, member{"a.sigmf-data", b})))
	src := must(Open(t.Context(), "-", Options{Format: radio.CU8}))
	if check(t, src.Close()); src.Info().RateHz != 1000 {
		t.Error("a format option hides that a pipe carries an archive")
	}
}

func TestArchiveWithDataFirst(t *testing.T) {
	archive := tarred(member{"a/a.sigmf-data", noise(3000)}, member{"a/a.sigmf-meta", sigmf(cu8At1k, "")})
	everyWay(t, "a.sigmf", archive, Options{}, func(t *testing.T, p *playback) {
		if strings.Contains(t.Name(), "pipe") {
			wantError(t, p.err, "save it to a file")
		} else if p.want(t, noise(3000)); p.info.Samples != 1500 {
			t.Errorf("info %+v", p.info)
		}
	})
}

func TestArchiveFaults(t *testing.T) {
	meta, data := member{"a.sigmf-meta", sigmf(cu8At1k, "")}, member{"a.sigmf-data", noise(3000)}
	for phrase, archive := range map[string][]byte{
		"no SigMF recording":   tarred(data),
		"not its data file":    tarred(meta),
		`"a.sigmf-meta": the `: tarred(member{meta.name, []byte("{")}, data),
		"archive is broken":    join(tarred(meta)[:1024], noise(1024)),
	} {
		wantError(t, play(t, save(t, member{"x.sigmf", archive}), Options{}).err, "x.sigmf", phrase)
	}
	everyWay(t, "a.sigmf", tarred(meta, data)[:3*tarBlock+1000], Options{}, func(t *testing.T, p *playback) {
		p.want(t, data.data[:1000], "cut short")
	})
}

func TestRealRecordings(t *testing.T) {
	paths := must(filepath.Glob(filepath.Join(testenv.Shared(t, "recordings"), "*", "*"+metaExt)))
	if len(paths) == 0 {
		t.Fatal("no recordings")
	}
	for _, path := range paths {
		_, data := RecordingPaths(path)
		f := must(os.Open(data))
		play(t, path, Options{}).want(t, must(io.ReadAll(f)))
		check(t, f.Close())
	}
}
