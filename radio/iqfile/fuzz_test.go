package iqfile

import (
	"bytes"
	"errors"
	"io"
	"testing"
)

// readBothWays plays content as a file and as a pipe, without touching the disk. Both
// must give whole samples, and the same ones; the file must give as many as it promised.
func readBothWays(t *testing.T, content []byte, open func(*opener, *input) (*stream, error)) {
	var results [][]byte
	for _, in := range []*input{
		randomInput(bytes.NewReader(content), 0, int64(len(content))), sequentialInput(bytes.NewReader(content)),
	} {
		s, err := open(&opener{warn: func(string) {}}, in)
		if err != nil {
			return
		}
		var data []byte
		for p := make([]byte, 100); err == nil || isGap(err); {
			var n int
			n, err = s.read(p)
			if data = append(data, p[:n]...); n%s.format.Size() != 0 || (n == 0) == (err == nil) {
				t.Fatalf("read gave %d bytes of %v and %v", n, s.format, err)
			}
		}
		if !errors.Is(err, io.EOF) || s.length != 0 && int64(len(data)/s.format.Size()) != s.length {
			t.Fatalf("%d bytes of %v, then %v; promised %d samples", len(data), s.format, err, s.length)
		}
		results = append(results, data)
	}
	if !bytes.Equal(results[0], results[1]) {
		t.Fatalf("%d bytes from a file, but %d from a pipe", len(results[0]), len(results[1]))
	}
}

func FuzzMetadata(f *testing.F) {
	f.Add(sigmf(cu8At1k+`,"core:num_channels":2,"core:trailing_bytes":3,"core:offset":1,"core:sha512":"a"`,
		`{"core:sample_start":1,"core:header_bytes":5,"core:datetime":"2026-01-02T12:00:00Z"},`+
			`{"core:sample_start":9,"core:header_bytes":70,"core:datetime":"2026-01-02T12:00:09Z","core:frequency":1}`))
	f.Add(sigmf(`"core:datatype":"cf64_be","rxd:offset_hz":1,"core:extensions":[{"name":"a","optional":false}]`,
		`{},{"core:sample_start":3,"core:global_index":2305843009213693952,"rxd:gap_cause":"silent"}`))
	f.Fuzz(func(t *testing.T, meta []byte) {
		readBothWays(t, noise(300), func(o *opener, in *input) (*stream, error) {
			m, err := parseMetadata(bytes.NewReader(meta), description{}, o.warn)
			if err != nil {
				return nil, err
			}
			return o.playSigMF(m, in, "a")
		})
	})
}

// FuzzOpen covers the recognition of files, archives and compression.
func FuzzOpen(f *testing.F) {
	archive := tarred(member{"a.sigmf-meta", sigmf(cu8At1k, "")}, member{"a.sigmf-data", noise(30)})
	f.Add(archive)
	f.Add(packed(gzipped, archive))
	f.Add(packed(zstandard, riff(-1, fmtChunk(wavPCM, 2, 16), chunk("data", noise(20)))))
	f.Fuzz(func(t *testing.T, content []byte) {
		path := save(t, member{"a.cu8", content})
		if p := play(t, path, Options{}); p.err != nil {
			wantError(t, p.err, path)
		}
	})
}

func FuzzNames(f *testing.F) {
	f.Add("gqrx_20260102_120005_915000000_8000000_fc.raw.gz", "sample_rate=5\ncenter_frequency=1e9")
	f.Add("a_20260102_120005Z-433_92MHz-2MSps_cs8_2.4M_250k.C16", "\xff\xfes\x00")
	f.Fuzz(func(t *testing.T, name, sidecar string) {
		for _, d := range []description{parseName(name), parseSidecar(bytes.NewReader([]byte(sidecar)), nil)} {
			if err := checkOptions(d.format, d.rateHz); err != nil || !(d.freqHz >= 0 && d.freqHz <= maxHz) {
				t.Fatalf("%+v", d)
			}
		}
	})
}
