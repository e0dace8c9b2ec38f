package measure

import (
	"context"
	"errors"
	"math"
	"testing"

	"rxd/filterbank"
	"rxd/internal/phy/modem"
	"rxd/internal/phy/traffic"
	"rxd/loopback"
	"rxd/pipeline"
	"rxd/pipeline/burst"
)

func TestOnlyWhatWasSentIsDelivered(t *testing.T) {
	packet := func(seq int) []byte {
		payload := make([]byte, 100)
		traffic.Fill(payload, traffic.DefaultSeed, 0, seq)
		return payload
	}
	var c Counter
	for seq := range 4 {
		c.Expect(burst.Packet{Payload: packet(seq)})
	}
	damaged := packet(1)
	damaged[50] ^= 7
	for _, f := range []burst.Frame{
		{OK: true, Payload: packet(0), EVMdB: -10}, {OK: true, Payload: packet(0), EVMdB: -20}, // heard twice
		{Seq: 1, Payload: damaged, EVMdB: math.NaN()},
		{OK: true, Seq: 9, Payload: packet(9), EVMdB: -30}, // never sent
		{Foreign: "802.11n"},
	} {
		f.SeqModulus = 1 << 16
		if err := c.Frame(&pipeline.Frame{Frame: f}); err != nil {
			t.Fatal(err)
		}
	}
	var n Counts
	n.Merge(c.Counts())
	if n.Loss().Value() != 0.75 || n.Frames != 4 || n.FramesOK != 3 || n.BER.Value() != 3.0/3200 || n.EVMdB.Value() != -20 {
		t.Errorf("counts %+v", n)
	}
}

func ofdmLink(t *testing.T, users int, snrDB float64) Loopback {
	t.Helper()
	bank, err := filterbank.NewOFDM(64, 16)
	if err != nil {
		t.Fatal(err)
	}
	settings := modem.Defaults()
	settings.Allocation.Users = users
	waveform, err := modem.New(bank, settings)
	if err != nil {
		t.Fatal(err)
	}
	l := Loopback{
		Source: loopback.SourceConfig{
			RateHz: 2.4e6, Gap: 1000, Aligned: true, PayloadBytes: 100, Mod: "qpsk", FEC: "none",
			Receiver: loopback.Receiver{SNRdB: snrDB, LevelDBFS: -30},
		},
		Receiver: pipeline.Config{RateHz: 2.4e6, Waveform: waveform, Workers: 1},
	}
	for id := range users {
		l.Source.Users = append(l.Source.Users, loopback.User{ID: id})
	}
	return l
}

func TestLoopbackCountsEveryBurstOnce(t *testing.T) {
	for _, tc := range []struct {
		users       int
		snrDB, loss float64
	}{{1, 25, 0}, {3, 25, 0}, {1, -20, 1}} {
		var other Counter
		l := ofdmLink(t, tc.users, tc.snrDB)
		l.Receiver.Output = &other
		n, err := l.Run(t.Context(), 10)
		if err != nil || n.Sent != 10 || n.Loss().Value() != tc.loss || n.BER.Errors != 0 || other.Counts().Frames != n.Frames {
			t.Errorf("%+v: counts %+v, error %v", tc, n, err)
		}
		if tc.users == 1 && tc.loss == 0 && !(math.Abs(n.SNRdB.Value()-tc.snrDB) < 1) {
			t.Errorf("%+v: SNR %g dB", tc, n.SNRdB.Value())
		}
	}
}

func TestLoopbackStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	l := ofdmLink(t, 1, 20)
	l.Source.OnBurst = func(b loopback.Burst) {
		if b.Seq == 3 {
			cancel()
		}
	}
	if _, err := l.Run(ctx, 1<<30); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}

func TestErrorsCountWhenNoFrameIsGood(t *testing.T) {
	payload := make([]byte, 100)
	traffic.Fill(payload, 77, 0, 5)
	var c Counter
	c.Expect(burst.Packet{Seq: 5, Test: true, Payload: payload})
	for i := range payload {
		payload[i] ^= 3
	}
	err := c.Frame(&pipeline.Frame{Frame: burst.Frame{Seq: 5, SeqModulus: 1 << 16, Test: true, Payload: payload}})
	if ber := c.Counts().BER.Value(); err != nil || ber != 0.25 {
		t.Errorf("BER %g, error %v", ber, err)
	}
}
