package frontend

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"rxd/internal/dsp/numeric"
	"rxd/radio"
)

type memorySink struct {
	x              []complex64
	err            error
	writes, closes int
}

func (m *memorySink) Write(_ context.Context, x []complex64) error {
	m.x, m.writes = append(m.x, x...), m.writes+1
	return m.err
}

func (m *memorySink) Close() error { m.closes++; return nil }

func upSink(t *testing.T, next radio.Sink, inHz, outHz, offsetHz float64) radio.Sink {
	t.Helper()
	u, err := NewUpConverter(inHz, outHz, offsetHz)
	if err != nil {
		t.Fatal(err)
	}
	return u.Sink(next)
}

func TestUpConverterPlacesATone(t *testing.T) {
	const inHz, toneHz = 2.4e6, -1.05e6
	for _, tc := range []struct {
		outHz, offsetHz float64
		n               int
	}{{8e6, 2e6, 9001}, {20e6, -3.3e6, 5000}, {2.4e6, 1e5, 9001}, {2.4e6, 0, 300}, {2.35e6, 0, 5000}, {inHz * MaxUpConversion, 0, 200}} {
		var out memorySink
		sink := upSink(t, &out, inHz, tc.outHz, tc.offsetHz)
		x := tone(tc.n, toneHz/inHz)
		if err := errors.Join(sink.Write(t.Context(), x[:7]), sink.Write(t.Context(), x[7:]), sink.Close()); err != nil {
			t.Fatal(err)
		}
		if want := int(math.Ceil(float64(tc.n) * tc.outHz / inHz)); len(out.x) != want || out.closes != 1 {
			t.Fatalf("%+v: %d samples, want %d; closed %d times", tc, len(out.x), want, out.closes)
		}
		edge := int(30 * tc.outHz / inHz)
		want := tone(len(out.x)-edge, (toneHz+tc.offsetHz)/tc.outHz)
		atMost(t, fmt.Sprint(tc), errorDB(out.x[edge:], want[edge:]), -68)
	}
}

func TestFrontEndUndoesTheUpConverter(t *testing.T) {
	x := generate(Chunk, func(i int) complex128 {
		return numeric.Times(phasor(0.4*float64(i)), math.Exp(-math.Pow(float64(i-Chunk+70)/20, 2)))
	})
	var out memorySink
	sink := upSink(t, &out, 2.4e6, 10e6, 2.5e6)
	if err := errors.Join(sink.Write(t.Context(), x), sink.Close()); err != nil {
		t.Fatal(err)
	}
	y := stream(newPlain(t, 10e6, 2.4e6, 2.5e6), out.x)
	atMost(t, "error", errorDB(y[Chunk-140:], x[Chunk-140:]), -70)
}

func TestUpConverterWritesNothingAfterAFailure(t *testing.T) {
	out := memorySink{err: errors.New("disk full")}
	sink := upSink(t, &out, 1, 3, 0)
	if err := sink.Write(t.Context(), slices.Repeat([]complex64{1}, 3*Chunk)); !errors.Is(err, out.err) {
		t.Errorf("Write: %v", err)
	}
	if err := sink.Close(); err != nil || out.writes != 1 || out.closes != 1 {
		t.Errorf("Close: %v, after %d writes and %d closes", err, out.writes, out.closes)
	}
}

func TestUpConverterRefusesBadSettings(t *testing.T) {
	for _, tc := range [][3]float64{{1, 2000, 0}, {0, 1, 0}, {1, 4, 2.1}} {
		if _, err := NewUpConverter(tc[0], tc[1], tc[2]); err == nil {
			t.Errorf("%v: no error", tc)
		}
	}
}
