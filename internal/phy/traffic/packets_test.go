package traffic

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
	"rxd/pipeline/burst"
)

func TestFilePacketsCarryEveryByteOnce(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		data, size := rapid.SliceOfN(rapid.Byte(), 1, 100).Draw(t, "data"), rapid.IntRange(1, 20).Draw(t, "size")
		packets, err := FilePackets(burst.Packet{User: 2, Mod: "qpsk"}, size, iotest.OneByteReader(bytes.NewReader(data)))
		if err != nil {
			t.Fatal(err)
		}
		pieces := slices.Collect(slices.Chunk(data, size))
		for i, want := range pieces {
			p, err := packets.Next()
			if err != nil || !bytes.Equal(p.Payload, want) || p.Seq != i || p.Last != (i == len(pieces)-1) || p.Test || p.User != 2 || p.Mod != "qpsk" {
				t.Fatalf("packet %d of %d: %+v, %v", i, len(pieces), p, err)
			}
		}
		if _, err := packets.Next(); !errors.Is(err, io.EOF) {
			t.Fatalf("after the last: %v", err)
		}
	})
}

func TestFileErrorsAreReported(t *testing.T) {
	broken := errors.New("bad sector")
	for want, r := range map[error]io.Reader{
		ErrEmpty: strings.NewReader(""),
		broken:   io.MultiReader(strings.NewReader("abc"), iotest.ErrReader(broken)),
	} {
		packets, _ := FilePackets(burst.Packet{}, 8, r)
		if _, err := packets.Next(); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestBadSizesAndCountsAreRefused(t *testing.T) {
	for _, tc := range [][2]int{{0, 1}, {MaxPayload + 1, 1}, {1, -1}} {
		if _, err := TestPackets(burst.Packet{}, tc[0], tc[1], 1); err == nil {
			t.Errorf("size and count %v: no error", tc)
		}
	}
}

// echo sends each byte as one sample, and records what it is given as a sink.
type echo struct{ x []complex64 }

func (*echo) Append(dst []complex64, p burst.Packet) ([]complex64, error) {
	if p.Mod != "" {
		return nil, errors.New("no such constellation")
	}
	for _, b := range p.Payload {
		dst = append(dst, complex(float32(b), 1))
	}
	return dst, nil
}

func (e *echo) Write(_ context.Context, x []complex64) error { e.x = append(e.x, x...); return nil }
func (*echo) Close() error                                   { return nil }

func TestSendPutsGapsRoundBursts(t *testing.T) {
	for _, gap := range []int{0, 3, 40_000} {
		var e echo
		want := make([]complex64, gap)
		packets, _ := TestPackets(burst.Packet{User: 1}, 10, 3, 77)
		sender := Sender{Transmitter: &e, Gap: gap, Sent: func(p burst.Packet, sample int64, samples int) error {
			payload := make([]byte, 10)
			Fill(payload, 77, 1, p.Seq)
			if sample != int64(len(want)) || samples != 10 || !p.Test || !bytes.Equal(p.Payload, payload) {
				t.Errorf("gap %d: %+v at %d, of %d samples", gap, p, sample, samples)
			}
			want, _ = e.Append(want, p)
			want = append(want, make([]complex64, gap)...)
			return nil
		}}
		if err := sender.Send(t.Context(), &e, packets); err != nil || len(e.x) != 30+4*gap || !slices.Equal(e.x, want) {
			t.Errorf("gap %d: %d samples, %v", gap, len(e.x), err)
		}
	}
}

func TestEndlessSendEndsWithItsContext(t *testing.T) {
	var e echo
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	packets, _ := TestPackets(burst.Packet{}, 1, 0, 1)
	sender := Sender{Transmitter: &e, Sent: func(p burst.Packet, _ int64, _ int) error {
		if p.Seq == 99 {
			cancel()
		}
		return nil
	}}
	if err := sender.Send(ctx, &e, packets); !errors.Is(err, context.Canceled) || len(e.x) != 100 {
		t.Errorf("%d samples, %v", len(e.x), err)
	}
}

func TestRefusedSendWritesNothing(t *testing.T) {
	for mod, gap := range map[string]int{"9qam": 5, "": -1} {
		var e echo
		packets, _ := TestPackets(burst.Packet{Mod: mod}, 1, 1, 1)
		if err := (Sender{Transmitter: &e, Gap: gap}).Send(t.Context(), &e, packets); err == nil || len(e.x) > 0 {
			t.Errorf("mod %q, gap %d: %d samples, %v", mod, gap, len(e.x), err)
		}
	}
}
