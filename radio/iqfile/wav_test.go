package iqfile

import (
	"bytes"
	"io"
	"os"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"rxd/radio"
)

func sizedChunk(id string, size uint32, body []byte) []byte {
	return join([]byte(id), le.AppendUint32(nil, size), body)
}

func chunk(id string, body []byte) []byte {
	return join(sizedChunk(id, uint32(len(body)), body), make([]byte, len(body)%2))
}

// riff wraps chunks, with the true size unless it is given one.
func riff(size int64, chunks ...[]byte) []byte {
	body := join([]byte("WAVE"), join(chunks...))
	if size < 0 {
		size = int64(len(body))
	}
	return sizedChunk("RIFF", uint32(size), body)
}

func words(values ...uint16) (p []byte) {
	for _, v := range values {
		p = le.AppendUint16(p, v)
	}
	return p
}

// fmtChunk states 2.4 Msps.
func fmtChunk(tag, channels, bits uint16, extension ...uint16) []byte {
	return chunk("fmt ", join(words(tag, channels, 0x9f00, 0x24, 0, 0, channels*bits/8, bits), words(extension...)))
}

func TestWAVCodings(t *testing.T) {
	data := noise(480)
	for format, header := range map[radio.Format][]byte{
		radio.CS16: fmtChunk(wavPCM, 2, 16), radio.CS24: fmtChunk(wavPCM, 2, 24),
		radio.CS32: fmtChunk(wavExtensible, 2, 32, 22, 24, 3, 0, wavPCM, 0, 0, 0, 0, 0, 0, 0),
		radio.CF32: fmtChunk(wavExtensible, 2, 32, 22, 32, 3, 0, wavFloat, 0, 0, 0, 0, 0, 0, 0),
		radio.CF64: fmtChunk(wavFloat, 2, 64, 0),
	} {
		p := play(t, save(t, member{"misnamed.cu8", riff(-1, header, chunk("data", data))}), Options{})
		p.want(t, data)
		if p.info.Format != format || p.info.RateHz != 2.4e6 || p.info.Samples == 0 {
			t.Errorf("%v: %+v", format, p.info)
		}
	}
	p := play(t, save(t, member{"a.wav", riff(-1, fmtChunk(wavPCM, 2, 8), chunk("data", []byte{128, 255, 1, 128}))}), Options{})
	x := make([]complex64, 2)
	if p.info.Format.Decode(x, p.data); x[0] != 1i || x[1] != -1 {
		t.Errorf("8 bits are not centred on 128: %v", x)
	}
}

func TestWAVSizes(t *testing.T) {
	// Quiet samples are often printable, like the name of a chunk.
	data, format := bytes.Repeat([]byte("~}|~\x10\x00\x00\x00"), 500), fmtChunk(wavPCM, 2, 16)
	list := chunk("LIST", []byte("INFOodd"))
	rf64 := riff(wavNoSize, chunk("ds64", words(4100, 0, 0, 0, 4000, 0, 0, 0, 1000, 0, 0, 0, 0, 0)),
		format, sizedChunk("data", wavNoSize, data), list)
	copy(rf64, "RF64")
	for name, tc := range map[string]struct {
		file     []byte
		warnings []string
	}{
		"chunks all round": {riff(-1, chunk("JUNK", noise(70_001)), format, list, chunk("data", data), list), nil},
		"unknown chunk":    {riff(-1, format, chunk("data", data), chunk("abcd", noise(10))), nil},
		"stale RIFF size":  {riff(0, format, chunk("data", data), chunk("id3 ", noise(10))), nil},
		"missing pad":      {riff(-1, sizedChunk("note", 3, []byte("odd")), format, chunk("data", data)), nil},
		"RF64":             {rf64, nil},
		"from a pipe":      {riff(wavNoSize, format, sizedChunk("data", wavNoSize, data)), nil},
		"after a crash":    {riff(36, format, sizedChunk("data", 0, data)), []string{"states 0 bytes"}},
		"stale sizes":      {riff(836, format, sizedChunk("data", 800, data)), []string{"states 800 bytes"}},
		"cut short":        {riff(9036, format, sizedChunk("data", 9000, data), []byte{1}), []string{"there are 4001", "is cut"}},
	} {
		t.Run(name, func(t *testing.T) {
			everyWay(t, "a.wav", tc.file, Options{}, func(t *testing.T, p *playback) { p.want(t, data, tc.warnings...) })
		})
	}
}

// unwritten is so many bytes that nobody looks at.
type unwritten int64

func (u *unwritten) Read(p []byte) (int, error) {
	if *u == 0 {
		return 0, io.EOF
	}
	n := min(int64(len(p)), int64(*u))
	*u -= unwritten(n)
	return int(n), nil
}

func TestWAVPast4GiB(t *testing.T) {
	const size = 1<<32 + 4000
	writer := must(newWAVWriter(description{format: radio.CS16, rateHz: 1e6}))
	trailer := chunk("LIST", []byte("INFO"))
	for name, header := range map[string][]byte{
		"wrapped": riff(4036, fmtChunk(wavPCM, 2, 16), sizedChunk("data", 4000, nil)),
		"RF64":    writer.bytes(size),
	} {
		path := save(t, member{"a.wav", header})
		f := must(os.OpenFile(path, os.O_WRONLY, 0))
		must(f.WriteAt(trailer, int64(len(header))+size)) // the file is sparse
		check(t, f.Close())
		src := must(Open(t.Context(), path, Options{}))
		if got := src.Info().Samples; got != size/4 {
			t.Errorf("%s: %d samples in a file", name, got)
		}
		check(t, src.Close())

		body := unwritten(size)
		_, in, err := readWAV(sequentialInput(io.MultiReader(bytes.NewReader(header), &body, bytes.NewReader(trailer))), nil)
		check(t, err)
		for buffer := make([]byte, 1<<20); err == nil; {
			_, err = in.Read(buffer)
		}
		if in.pos != size {
			t.Errorf("%s: %d bytes in a pipe", name, in.pos)
		}
	}
}

func TestWAVAuxi(t *testing.T) {
	binary := join(words(2026, 1, 5, 2, 12, 0, 5, 250), make([]byte, 16), le.AppendUint32(nil, 2_437_000_000), make([]byte, 28))
	xml := `<?xml version="1.0"?><SDR-XML-Root><Definition RadioCenterFreq="868300000" SampleRate="1"/></SDR-XML-Root>`
	utf16 := must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(xml)))
	start := time.Date(2026, 1, 2, 12, 0, 5, 250e6, time.UTC)
	format, data := fmtChunk(wavPCM, 2, 16), chunk("data", noise(40))
	for _, tc := range []struct {
		file   member
		freqHz float64
		start  time.Time
	}{
		{member{"a_1Hz.wav", riff(-1, format, chunk("auxi", binary), data)}, 2437e6, start},
		{member{"after.wav", riff(-1, format, data, chunk("auxi", binary))}, 2437e6, start},
		{member{"a_5800MHz.wav", riff(-1, format, chunk("auxi", binary), data)}, 5800e6, start},
		{member{"xml.wav", riff(-1, format, chunk("auxi", []byte(xml)), data)}, 868.3e6, time.Time{}},
		{member{"utf16.wav", riff(-1, format, chunk("auxi", utf16), data)}, 868.3e6, time.Time{}},
		{member{"blank_7MHz.wav", riff(-1, format, chunk("auxi", make([]byte, 164)), data)}, 7e6, time.Time{}},
	} {
		p := play(t, save(t, tc.file), Options{})
		p.want(t, noise(40))
		if p.info.FreqHz != tc.freqHz || !p.info.Start.Equal(tc.start) {
			t.Errorf("%s: %+v", tc.file.name, p.info)
		}
	}
}

func TestWAVFaults(t *testing.T) {
	format, data := fmtChunk(wavPCM, 2, 16), chunk("data", noise(40))
	for phrase, file := range map[string][]byte{
		"mono":            riff(-1, fmtChunk(wavPCM, 1, 16), data),
		"4 channels":      riff(-1, fmtChunk(wavPCM, 4, 16), data),
		"format 0x7":      riff(-1, fmtChunk(7, 2, 8), data),
		"no fmt chunk":    riff(-1, data, format),
		"has 4 bytes":     riff(-1, chunk("fmt ", noise(4)), data),
		"ends before":     riff(-1, format, sizedChunk("LIST", 1<<31, nil), data),
		"no chunk begins": riff(-1, format, make([]byte, 100)),
		"within 1024":     riff(-1, format, bytes.Repeat(chunk("JUNK", nil), 2000), data),
		"RIFX":            join([]byte("RIFX"), riff(-1, format, data)[4:]),
	} {
		path := save(t, member{"a.wav", file})
		wantError(t, play(t, path, Options{}).err, path, phrase)
	}
}
