package iqfile

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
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

// ramp returns the values 0 to 99, which the files of testdata/metasink hold.
func ramp(format radio.Format) (p []byte) {
	for i := range 100 {
		switch format {
		case radio.CS8:
			p = append(p, byte(i))
		case radio.CS16:
			p = le.AppendUint16(p, uint16(i))
		default:
			p = le.AppendUint32(p, math.Float32bits(float32(i)))
		}
	}
	return p
}

func metaSinkFile(name string) []byte {
	return must(os.ReadFile(filepath.Join("testdata", "metasink", name)))
}

func (p *playback) wantInfo(t testing.TB, format radio.Format, rateHz, freqHz float64, start time.Time) {
	t.Helper()
	if i := p.info; i.Format != format || i.RateHz != rateHz || i.FreqHz != freqHz || !i.Start.Equal(start) {
		t.Errorf("%+v, want %v at %g sps and %g Hz from %v", i, format, rateHz, freqHz, start)
	}
}

// The right values are the arguments in testdata/metasink/make.py.
func TestFileMetaSinkOfARadio(t *testing.T) {
	verify := func(t *testing.T, p *playback) {
		p.want(t, ramp(radio.CF32))
		p.wantInfo(t, radio.CF32, 2e6, 915e6, time.Date(2026, 1, 2, 12, 0, 5, 250e6, time.UTC))
		p.wantGaps(t, placedGap{25, radio.Gap{Cause: radio.CauseCapture, Samples: 100, Detail: "the time jumps by 5e-05 s"}},
			placedGap{42, radio.Gap{Cause: radio.CauseCapture, Detail: "retuned to 868000000 Hz", Tuning: &radio.Tuning{FreqHz: 868e6}}})
	}
	everyWay(t, "misnamed_250ksps.cu8", metaSinkFile("usrp.dat"), Options{}, verify)
	everyWay(t, "a.cfile", metaSinkFile("usrp.dat"), Options{Format: radio.CF32}, verify)
	for _, name := range []string{"detached.dat", "detached.dat.hdr"} {
		verify(t, play(t, filepath.Join("testdata", "metasink", name), Options{}))
	}
}

func TestFileMetaSinkVariants(t *testing.T) {
	plain := metaSinkFile("plain.dat")
	const header, segment = metaSinkHeader + 1, 25 * 8
	second := plain[header+segment:]
	unclosed := join(plain[:header+segment], plain[len(plain)-header:], second[header:][:segment])
	for name, tc := range map[string]struct {
		content  []byte
		given    radio.Format
		format   radio.Format
		freqHz   float64
		warnings []string
	}{
		"no tags":           {content: plain, format: radio.CF32},
		"version 3.8":       {content: bytes.ReplaceAll(plain, []byte("\x09\x07\x02"), []byte("\x07\x07\x02")), format: radio.CF32},
		"never closed":      {content: unclosed, format: radio.CF32},
		"vectors":           {content: metaSinkFile("vector.dat"), format: radio.CF32},
		"every tag type":    {content: metaSinkFile("short.dat"), format: radio.CS16, freqHz: 433.92e6},
		"interleaved":       {content: metaSinkFile("bytes.dat"), format: radio.CS8, warnings: []string{"I and Q in turn"}},
		"real, with a flag": {content: metaSinkFile("real.dat"), given: radio.CF32, format: radio.CF32},
		"a header is lost":  {content: join(plain[:header+segment], second[header:][:segment]), format: radio.CF32, warnings: []string{"byte 350 is missing"}},
	} {
		t.Run(name, func(t *testing.T) {
			p := play(t, save(t, member{"a.dat", tc.content}), Options{Format: tc.given})
			p.want(t, ramp(tc.format), tc.warnings...)
			p.wantInfo(t, tc.format, 1e6, tc.freqHz, time.Time{})
			p.wantGaps(t)
		})
	}
	play(t, save(t, member{"a", plain[:header+80]}), Options{}).want(t, ramp(radio.CF32)[:80], "cut short, 120 bytes")
	wantError(t, play(t, save(t, member{"a", metaSinkFile("real.dat")}), Options{}).err, "samples are real")
	wantError(t, play(t, save(t, member{"a.hdr", plain[:header]}), Options{}).err, "only headers")
	huge := bytes.Replace(plain, []byte("strt\x0b\x00\x00\x00\x00\x00\x00"), []byte("strt\x0b\x00\x00\x00\x00\x00\x10"), 1)
	wantError(t, play(t, save(t, member{"a", huge}), Options{}).err, "limit of 1 MiB")
}

// kiwiBlock is what kiwirecorder.py appends with --kiwi-wav.
func kiwiBlock(nanoseconds uint32, samples []byte) []byte {
	const secondOfWeek = 475_223
	return join(chunk("kiwi", le.AppendUint32(le.AppendUint32([]byte{0, 0}, secondOfWeek), nanoseconds)), chunk("data", samples))
}

func TestKiwiSDR(t *testing.T) {
	const block, lasts = 2400 * 4, 1_000_000 // bytes, and nanoseconds at 2.4 Msps
	data := noise(3 * block)
	blocks := join(kiwiBlock(0, data[:block]), kiwiBlock(lasts+300, data[block:2*block]), kiwiBlock(4*lasts+300, data[2*block:]))
	for _, size := range []int64{-1, 92} { // the second is what a killed recorder leaves
		everyWay(t, "a.wav", riff(size, fmtChunk(wavPCM, 2, 16), blocks), Options{}, func(t *testing.T, p *playback) {
			p.want(t, data)
			p.wantGaps(t, placedGap{4800, radio.Gap{Cause: radio.CauseCapture, Samples: 4800, Detail: "the time jumps by 0.002 s"}})
		})
	}
	cut := riff(-1, fmtChunk(wavPCM, 2, 16), blocks)
	play(t, save(t, member{"a.wav", cut[:len(cut)-400]}), Options{}).want(t, data[:len(data)-400], "but there are 9200")
}

func TestWAVIsReadWholeHoweverItIsChunked(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.wav")
	testenv.Property(t, func(rt *rapid.T) {
		var data, chunks []byte
		for _, size := range rapid.SliceOfN(rapid.IntRange(1, 50), 1, 8).Draw(rt, "sizes") {
			between := rapid.SampledFrom([][]byte{nil, chunk("kiwi", make([]byte, 10)), chunk("LIST", noise(5))}).Draw(rt, "between")
			data, chunks = join(data, noise(4*size)), join(chunks, between, chunk("data", noise(4*size)))
		}
		check(t, os.WriteFile(path, riff(-1, fmtChunk(wavPCM, 2, 16), chunks), 0o666))
		play(t, path, Options{}).want(t, data)
	})
}

func TestWhatAWAVLeavesUnreadIsReported(t *testing.T) {
	whole := riff(-1, fmtChunk(wavPCM, 2, 16), chunk("data", noise(40)), chunk("LIST", noise(6)))
	for _, rest := range [][]byte{make([]byte, 100), whole, sizedChunk("abcd", 1<<30, noise(100))} {
		everyWay(t, "a.wav", join(whole, rest), Options{}, func(t *testing.T, p *playback) { p.want(t, noise(40), "the rest of it is not read") })
	}
}

func TestAGivenFormatOverridesAWAVsSign(t *testing.T) {
	for given, bits := range map[radio.Format]uint16{radio.CS8: 8, radio.CU16: 16} {
		p := play(t, save(t, member{"a.wav", riff(-1, fmtChunk(wavPCM, 2, bits), chunk("data", noise(40)))}), Options{Format: given})
		if p.want(t, noise(40), "though its metadata says"); p.info.Format != given || p.origin.SignsFlipped {
			t.Errorf("given %v: %+v, %+v", given, p.info, p.origin)
		}
	}
}

// sdriq lays out SDRangel's FileRecord::Header.
func sdriq(stamp uint64, bits uint32, samples []byte) []byte {
	h := le.AppendUint64(le.AppendUint64(le.AppendUint32(nil, 3e6), 5.8e9), stamp)
	h = le.AppendUint32(le.AppendUint32(h, bits), 0)
	return join(le.AppendUint32(h, crc32.ChecksumIEEE(h)), samples)
}

func TestSDRangel(t *testing.T) {
	noon := time.Date(2026, 1, 2, 12, 0, 5, 0, time.UTC)
	everyWay(t, "a.bin", sdriq(1767355205, 16, noise(40)), Options{}, func(t *testing.T, p *playback) {
		p.want(t, noise(40))
		p.wantInfo(t, radio.CS16, 3e6, 5.8e9, noon)
	})
	// A quarter, -1, and two values beyond 24 bits.
	wide := sdriq(1767355205_250, 24, words(0, 0x20, 0, 0xff80, 0, 0x100, 0, 0xfe00))
	everyWay(t, "a.sdriq", wide, Options{Format: radio.CS16}, func(t *testing.T, p *playback) {
		p.want(t, words(0, 0x2000, 0, 0x8000, 0xffff, 0x7fff, 0, 0x8000), "as its header says")
		p.wantInfo(t, radio.CS32, 3e6, 5.8e9, noon.Add(time.Second/4))
	})
	damaged := sdriq(0, 16, noise(40))
	damaged[sdriqCRCAt]++
	play(t, save(t, member{"a.sdriq", damaged}), Options{}).want(t, noise(40), "checksum")
	wantError(t, play(t, save(t, member{"a.sdriq", noise(100)}), Options{}).err, "not 16 or 24")
}

// npy writes a header as numpy.lib.format does.
func npy(version byte, descr, fortran, shape string, data []byte) []byte {
	text := fmt.Sprintf("{'descr': %s, 'fortran_order': %s, 'shape': (%s), }   \n", descr, fortran, shape)
	length := le.AppendUint32(nil, uint32(len(text)))
	if version == 1 {
		length = length[:2]
	}
	return join([]byte(numpyMagic), []byte{version, 0}, length, []byte(text), data)
}

func TestNumpy(t *testing.T) {
	data := noise(160)
	for name, tc := range map[string]struct {
		content []byte
		format  radio.Format
		want    []byte
		warning []string
	}{
		"complex64":       {npy(1, "'<c8'", "False", "20,", data), radio.CF32, data, nil},
		"complex128":      {npy(2, "'<c16'", "False", "1, 10", data), radio.CF64, data, nil},
		"big-endian":      {npy(3, "'>c8'", "True", "20L, 1L", data), radio.CF32BE, data, nil},
		"two columns":     {npy(1, "'<i2'", "False", "40, 2", data), radio.CS16, data, nil},
		"two fields":      {npy(1, "[('re', '|i1'), ('im', '|i1')]", "False", "80,", data), radio.CS8, data, nil},
		"interleaved":     {npy(1, "'|u1'", "False", "160,", data), radio.CU8, data, []string{"I and Q in turn"}},
		"rows":            {npy(1, "'<c8'", "False", "2, 10", data), radio.CF32, data, []string{"rows of 10"}},
		"channels":        {npy(1, "'<c8'", "False", "2, 2", data[:32]), radio.CF32, join(data[:8], data[16:24]), []string{"2 channels"}},
		"saved in turn":   {join(npy(1, "'<c8'", "False", "15,", data[:120]), npy(1, "'<c8'", "False", "5,", data[120:])), radio.CF32, data, nil},
		"another follows": {join(npy(1, "'<c8'", "False", "20,", data), npy(1, "'<f8'", "False", "", data[:8])), radio.CF32, data, []string{"is not read"}},
		"cut":             {npy(1, "'<c8'", "False", "21,", data), radio.CF32, data, []string{"cut short, 8 bytes"}},
	} {
		t.Run(name, func(t *testing.T) {
			everyWay(t, "a.npy", tc.content, Options{}, func(t *testing.T, p *playback) {
				p.want(t, tc.want, tc.warning...)
				p.wantInfo(t, tc.format, 0, 0, time.Time{})
			})
		})
	}
	for _, planes := range [][]byte{npy(1, "'<i2'", "False", "2, 3", words(1, 2, 3, 4, 5, 6)), npy(1, "'<i2'", "True", "3, 2", words(1, 2, 3, 4, 5, 6))} {
		play(t, save(t, member{"a.npy", planes}), Options{}).want(t, words(1, 4, 2, 5, 3, 6))
	}
	play(t, save(t, member{"a.npy", npy(1, "'<c16'", "False", "10,", data)}), Options{Format: radio.CF32}).want(t, data, "as cf64, as its header says")
	for phrase, content := range map[string][]byte{
		"not read (<i8)":       npy(1, "'<i8'", "False", "10, 2", data),
		"do not alternate":     npy(1, "'<f4'", "False", "2, 2, 10", data),
		"shape is absurd":      npy(1, "'<c8'", "False", "4000000000, 4000000000", data),
		"limit of 10000":       []byte(numpyMagic + "\x02\x00\xff\xff\xff\xff{"),
		"unpack it with unzip": join([]byte("PK\x03\x04"), make([]byte, 26), []byte("arr_0.npy")),
	} {
		wantError(t, play(t, save(t, member{"a.npy", content}), Options{}).err, phrase)
	}
}

func TestForeignFilesAreNamedWithARecipe(t *testing.T) {
	table := func(row string) []byte { return []byte(strings.Repeat(row, 300)) }
	xml := []byte(`<?xml version="1.0"?><SDR><Sample><Samplerate Unit="Hz" Value="3000000"/></Sample></SDR>`)
	for _, tc := range []struct {
		content []byte
		want    []string
	}{
		{join([]byte("MATLAB 5.0 MAT-file, Platform: GLNXA64"), noise(500)), []string{"MATLAB file", "fwrite"}},
		{join([]byte("MATLAB 7.3 MAT-file"), noise(500)), []string{"MATLAB file"}},
		{join(words(10, 0, 1, 0, 50, 0, 1, 0, 3, 0), []byte("iq\x00"), noise(400)), []string{"MATLAB file"}},
		{table("-12, 407\n"), []string{"as text", "[0:]", "view('c8')"}},
		{table("1.5e-03 -2.25e-01 "), []string{"as text"}},
		{join([]byte("\ufeffRun 3, 25 °C\r\nI;Q\r\n"), table("0,25;-0,5\r\n")), []string{"as text", "[2:]", "replace(',', '.')"}},
		{must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(table("3\t-4\r\n"))), []string{"as text", "utf-16"}},
		{table(" (1.0e-02+2.5e-01j)\n"), []string{"as text", "loadtxt(rows, 'c8')"}},
		{table("0.0123 - 0.5i\n"), []string{"as text", "loadtxt(rows, 'c8')"}},
		{table("-12,407\r,\r"), []string{"as text"}},
		{table("\u221212,34567,ok\n"), []string{"it is text"}},
		{table("7,0.5,0.25\n"), []string{"usecols=(1, 2)"}},
		{[]byte("version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n"), []string{"it is text", "version https"}},
		{join(xml, make([]byte, 2049-len(xml)), []byte{0x80, 0x7f}, noise(100)), []string{"XML header", "tail -c +2049 "}},
		{join(xml, []byte{'\n', 0x80, 0x7f}, noise(100)), []string{fmt.Sprintf("tail -c +%d ", len(xml)+2)}},
		{[]byte("<SignalHoundIQFile Version=\"1.0\">\n <SampleRate>5e6</SampleRate>\n</SignalHoundIQFile>\n"), []string{"it is XML"}},
	} {
		for _, opts := range []Options{{}, {Format: radio.CS16}} {
			wantError(t, play(t, save(t, member{"a.cu8", tc.content}), opts).err, tc.want...)
		}
	}
}

// Noise about any offset can stay among the digits or the letters.
func TestSamplesAreNeverTakenForText(t *testing.T) {
	for offset := range 256 {
		for _, spread := range []int{1, 2, 5, 12, 30} {
			random, narrow, wide := noise(2000+offset), []byte{}, []byte{}
			for i := range 1000 {
				v := offset + int(random[2*i])%spread - int(random[2*i+1])%spread
				narrow, wide = append(narrow, byte(v)), le.AppendUint16(wide, uint16(v))
			}
			for _, p := range [][]byte{narrow, wide} {
				if err := refuseForeign(sequentialInput(bytes.NewReader(p))); err != nil {
					t.Errorf("offset %d, spread %d: %v", offset, spread, err)
				}
			}
		}
	}
}

// fuzzContainer reads whatever c recognises.
func fuzzContainer(f *testing.F, c container, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		readBothWays(t, content, func(o *opener, in *input) (*stream, error) {
			if !c.recognise(in) {
				return nil, errors.ErrUnsupported
			}
			return c.open(o, in, description{})
		})
	})
}

func FuzzWAV(f *testing.F) {
	writer := must(newWAVWriter(description{format: radio.CF32, rateHz: 1e6, freqHz: 1e9}))
	fuzzContainer(f, container{isWAV, (*opener).openWAV}, join(writer.bytes(1<<33), noise(33)),
		riff(-1, chunk("auxi", []byte(`<a RadioCenterFreq="5">`)), fmtChunk(wavPCM, 2, 8), chunk("data", noise(20)), chunk("abcd", nil)),
		riff(0, fmtChunk(wavExtensible, 2, 24, 22, 24, 3, 0, wavPCM), sizedChunk("data", 0, noise(20))),
		riff(-1, fmtChunk(wavPCM, 2, 16), kiwiBlock(0, noise(8)), kiwiBlock(5000, noise(8))))
}

func FuzzMetaSink(f *testing.F) {
	fuzzContainer(f, container{isMetaSink, (*opener).openMetaSink}, metaSinkFile("usrp.dat"), metaSinkFile("short.dat"))
}

func FuzzNumpy(f *testing.F) {
	array := npy(1, "[('i', '<i2'), ('q', '<i2')]", "False", "2, 3", noise(24))
	fuzzContainer(f, container{isNumpy, (*opener).openNumpy}, join(array, array), npy(2, "'>f4'", "True", "3, 2", noise(24)))
}

func FuzzSDRiq(f *testing.F) {
	fuzzContainer(f, container{func(*input) bool { return true }, (*opener).openSDRiq}, sdriq(1767355205_250, 24, noise(20)))
}

func FuzzForeign(f *testing.F) {
	f.Add([]byte("I;Q\n1,5;2\n3;4\n5;6\n7;8\n(1+2j)\n"))
	f.Add([]byte("<?xml ?><a><b/></a>\n\x00\x00\x80"))
	f.Add(join(words(10, 0, 1, 0, 50, 0, 1, 0, 3, 0), []byte("iq\x00")))
	f.Fuzz(func(t *testing.T, content []byte) {
		in := sequentialInput(bytes.NewReader(content))
		if err := refuseForeign(in); in.pos != 0 || err != nil && strings.ContainsAny(err.Error(), "\n\x1b") {
			t.Fatalf("consumed %d bytes, and said %q", in.pos, err)
		}
	})
}
