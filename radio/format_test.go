package radio

import (
	"encoding/hex"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
)

func allFormats() (formats []Format) {
	for f := CU8; f.Size() > 0; f++ {
		formats = append(formats, f)
	}
	return formats
}

func TestParseFormat(t *testing.T) {
	names := map[string]Format{"cu8_le": CU8, "ci8_be": CS8, " CI16 ": CS16, "cf32": CF32, "cs16_le": CS16}
	for _, f := range allFormats() {
		names[f.String()], names[strings.ToUpper(f.String())] = f, f
		if f != CS24 {
			names[f.SigMF()] = f
		}
	}
	for name, want := range names {
		if got, err := ParseFormat(name); got != want || err != nil {
			t.Errorf("%q: %v, %v", name, got, err)
		}
	}
	for _, name := range []string{"", "unknown", "rf32_le", "cs16_be_le", "cf16"} {
		if _, err := ParseFormat(name); err == nil {
			t.Errorf("%q was taken", name)
		}
	}
	if f := Format(200); f.Size() != 0 || f.String() != "unknown" {
		t.Errorf("Format(200) is %v", f)
	}
}

func TestKnownEncodings(t *testing.T) {
	for f, want := range map[Format]string{ // of 1-1i and -0.25+0i
		CU8: "ff00 6080", CS8: "7f81 e000", CS16: "ff7f0180 00e00000", CS16BE: "7fff8001 e0000000",
		CU16: "ffff0000 00600080", CU16BE: "ffff0000 60008000", CS24: "ffff7f000080 0000e0000000",
		CS32: "ffffff7f01000080 000000e000000000", CS32BE: "7fffffff80000001 e000000000000000",
		CU32: "ffffffff00000000 0000006000000080", CU32BE: "ffffffff00000000 6000000080000000",
		CF32: "0000803f000080bf 000080be00000000", CF32BE: "3f800000bf800000 be80000000000000",
		CF64:   "000000000000f03f000000000000f0bf 000000000000d0bf0000000000000000",
		CF64BE: "3ff0000000000000bff0000000000000 bfd00000000000000000000000000000",
	} {
		x, raw := slices.Repeat([]complex64{1 - 1i, -0.25}, 9), make([]byte, 18*f.Size())
		if clipped := f.Encode(raw, x); clipped != 0 || hex.EncodeToString(raw) != strings.Repeat(strings.ReplaceAll(want, " ", ""), 9) {
			t.Errorf("%v: %x with %d clipped, want %s", f, raw[:2*f.Size()], clipped, want)
		}
		wantClipped := 9
		if f.encoding().kind == float {
			wantClipped = 0
		}
		if clipped, invalid := f.Decode(x, raw); clipped != wantClipped || invalid != 0 || cmplx.Abs(complex128(x[0])-(1-1i)) > 2e-7 {
			t.Errorf("%v: %v with %d clipped and %d invalid", f, x[0], clipped, invalid)
		}
	}
}

func TestEveryIntegerDecodesByItsScale(t *testing.T) {
	for v := range 1 << 16 {
		for f, want := range map[Format]float64{
			CU8: (float64(uint8(v)) - 127.5) / 127.5, CS8: float64(int8(v)) / 127, CS16: float64(int16(v)) / 32767,
		} {
			raw, x := []byte{byte(v), byte(v >> 8), 0, 0}, make([]complex64, 1)
			if f.Size() == 2 {
				raw = []byte{byte(v), 100}
			}
			if clipped, _ := f.Decode(x, raw); !(math.Abs(float64(real(x[0]))-want) < 2e-7) || (clipped == 1) != (math.Abs(want) >= 1) {
				t.Fatalf("%v %x: %v with %d clipped, want %v", f, raw, x[0], clipped, want)
			}
		}
	}
}

func TestRoundTripIsWithinHalfAStep(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		f := rapid.SampledFrom(allFormats()).Draw(t, "format")
		rails := rapid.SliceOfN(rapid.Float32Range(-1, 1), 0, 80).Draw(t, "rails")
		x := make([]complex64, len(rails)/2)
		for i := range x {
			x[i] = complex(rails[2*i], rails[2*i+1])
		}
		raw, y := make([]byte, len(x)*f.Size()), make([]complex64, len(x))
		f.Encode(raw, x)
		f.Decode(y, raw)
		tolerance := math.Sqrt2*0.5/(math.Exp2(float64(4*f.Size()-1))-1) + 3e-7
		for i := range x {
			if !(cmplx.Abs(complex128(x[i]-y[i])) <= tolerance) {
				t.Fatalf("%v came back as %v", x[i], y[i])
			}
		}
	})
}

func TestWildValues(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	x := slices.Repeat([]complex64{complex(nan, 1), complex(1, -inf), 3e7, complex(1e-44, 0.5), 1e-13i, complex(-1<<24, 1e-12)}, 3)
	for _, f := range allFormats() {
		raw, y := make([]byte, len(x)*f.Size()), make([]complex64, len(x))
		over := f.Encode(raw, x)
		_, invalid := f.Decode(y, raw)
		want, wantOver, wantInvalid, tolerance := []complex64{1i, 1 - 1i, 1, 0.5i, 0, -1}, 9, 0, 0.01
		if f.encoding().kind == float {
			want, wantOver, wantInvalid, tolerance = []complex64{0, 0, 0, 0.5i, 0, x[5]}, 0, 9, 0
		}
		for i := range y {
			if !(cmplx.Abs(complex128(y[i]-want[i%6])) <= tolerance) || over != wantOver || invalid != wantInvalid {
				t.Fatalf("%v: %v came back as %v; %d clipped, %d invalid", f, x[i], y[i], over, invalid)
			}
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte(strings.Repeat("\xff\x7f\x80\x01\x00", 40)))
	f.Fuzz(func(t *testing.T, raw []byte) {
		for _, format := range allFormats() {
			x := make([]complex64, len(raw)/format.Size())
			format.Decode(x, raw[:len(x)*format.Size()])
			for _, v := range x {
				if a := cmplx.Abs(complex128(v)); a != 0 && !(a >= 0x1p-40 && a < 0x1p25) {
					t.Fatalf("%v gave %v", format, v)
				}
			}
		}
	})
}

func BenchmarkConvert(b *testing.B) {
	x := make([]complex64, 4096)
	for i := range x {
		x[i] = complex64(cmplx.Rect(0.5, float64(i)))
	}
	for _, f := range []Format{CU8, CS8, CS16, CF32, CS24, CF32BE} {
		raw := make([]byte, len(x)*f.Size())
		for _, way := range []struct {
			name string
			run  func()
		}{{"encode", func() { f.Encode(raw, x) }}, {"decode", func() { f.Decode(x, raw) }}} {
			b.Run(way.name+"/"+f.String(), func(b *testing.B) {
				for b.Loop() {
					way.run()
				}
				b.ReportMetric(float64(b.N*len(x))/b.Elapsed().Seconds()/1e6, "Msps")
			})
		}
	}
}

func TestEveryFormatIsOfferedAndOtherProgramsSpellingsAreTaken(t *testing.T) {
	_, refusal := ParseFormat("cs12")
	for f := CU8; f <= CF64BE; f++ {
		if name := FormatNames()[f-CU8]; name != f.String() || !strings.Contains(refusal.Error(), name) {
			t.Errorf("%v is listed as %q, and offered in %q", f, name, refusal)
		}
	}
	for name, want := range map[string]Format{
		"complex64": CF32, "Complex128": CF64, "fc32": CF32, "sc16": CS16, "int16": CS16, "int8": CS8, "uint8": CU8, "gr_complex": CF32,
	} {
		if got, err := ParseFormat(name); got != want {
			t.Errorf("%s: %v, %v; want %v", name, got, err, want)
		}
	}
}
