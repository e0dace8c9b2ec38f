package wavetest

import (
	"math"
	"slices"
	"testing"

	"rxd/internal/dsp/vec"
	"rxd/loopback"
	"rxd/radio"
)

// neighbours returns what else an ISM band holds, scaled to the link's sample rate. At
// 2.4 Msps these are sensors of 20 and 50 kbaud and a LoRa channel of 125 kHz.
func (l Link) neighbours() map[string][]loopback.Interferer {
	kHz, sample := l.RateHz/2400, 1/l.RateHz
	fsk := loopback.Interferer{Kind: loopback.FSK, PowerDB: 20, FreqHz: 400 * kHz, WidthHz: 100 * kHz}
	chirps := loopback.Interferer{Kind: loopback.Chirps, PowerDB: 20, FreqHz: -400 * kHz, WidthHz: 125 * kHz}
	beside := loopback.Interferer{Kind: loopback.FSK, PowerDB: 30, FreqHz: 1140 * kHz, WidthHz: 40 * kHz}
	impulses := loopback.Interferer{Kind: loopback.Impulses, PowerDB: 30, OffSeconds: 1000 * sample}
	packets, hopping := fsk, fsk
	packets.OnSeconds, packets.OffSeconds = 2000*sample, 2000*sample
	hopping.OnSeconds, hopping.OffSeconds, hopping.FreqHz, hopping.HopHz = 1500*sample, 500*sample, 0, 900*kHz
	return map[string][]loopback.Interferer{
		"FSK beside the band": {beside}, "FSK in the band": {fsk}, "FSK packets": {packets}, "hopping": {hopping},
		"chirps": {chirps}, "impulses": {impulses}, "several at once": {beside, packets, impulses},
		"wideband pulses": {{Kind: loopback.Noise, PowerDB: 20, WidthHz: l.RateHz, OnSeconds: 150 * sample, OffSeconds: 8000 * sample}},
	}
}

// interferenceTrials sends bursts beside each neighbour, through an 8-bit converter.
//
// A link without a code loses its payload to one spoilt subband or symbol. Its bursts
// must be detected, but need arrive only when the neighbour is beside the band.
func interferenceTrials(t *testing.T, l Link) {
	const bursts = 20
	for name, interferers := range l.neighbours() {
		t.Run(name, func(t *testing.T) {
			sent, rx := l.Bursts(t, bursts, 200), loopback.Receiver{SNRdB: 18, LevelDBFS: -22, Format: radio.CS8}
			copy(rx.Interferers[:], interferers)
			rx.LevelDBFS = min(rx.LevelDBFS, -4-interferers[0].PowerDB)
			x := l.Air(t, sent, 1500, loopback.Path{CFOHz: l.RateHz / 160}, rx)
			if name == "FSK beside the band" || l.Packet.FEC != "none" && (name != "wideband pulses" || !l.NoTimeInterleaving) {
				l.Expect(t, x, sent, 0.85)
				return
			}
			candidates := 0
			for _, tick := range l.Run(t, x).Ticks {
				candidates += tick.Candidates
			}
			if candidates < bursts*85/100 || candidates > 3*bursts {
				t.Errorf("%d candidates from %d bursts", candidates, bursts)
			}
		})
	}
	t.Run("neighbours alone", func(t *testing.T) {
		all, rx := l.neighbours(), loopback.Receiver{LevelDBFS: -45}
		copy(rx.Interferers[:], slices.Concat(all["hopping"], all["chirps"], all["impulses"], all["wideband pulses"]))
		if good := Delivered(t, l.Receive(t, l.Air(t, l.Bursts(t, 1, 10), 1<<17, loopback.Path{GainDB: -100}, rx)), nil); good > 0 {
			t.Errorf("%d good frames, want none", good)
		}
	})
	t.Run("no burst is taken for interference", func(t *testing.T) {
		zeros := l
		zeros.Seal = func(payload []byte) []byte {
			if clear(payload); l.Seal != nil {
				return l.Seal(payload)
			}
			return payload
		}
		sent := slices.Concat(l.Bursts(t, 20, 300), l.Bursts(t, 20, 1), zeros.Bursts(t, 5, 8), zeros.Bursts(t, 5, 300))
		for _, snr := range []float64{10, 40, math.Inf(1)} {
			for _, tick := range l.Run(t, l.Air(t, sent, 1111, loopback.Path{CFOHz: l.RateHz / 20, Taps: []complex64{1, 0, 0.7i}}, Noise(snr))).Ticks {
				if len(tick.Heard()) > 0 || tick.Blanked > 0 {
					t.Errorf("at %g dB: %+v, and a share of %g blanked", snr, tick.Heard(), tick.Blanked)
				}
			}
		}
	})
}

// motionTrials sends bursts of about 20,000 samples through what changes within them. At
// 2.4 Msps that is 120 km/h at 800 MHz, and an oscillator 50 Hz wide.
func motionTrials(t *testing.T, l Link) {
	const bursts, snr, samples = 10, 30, 20_000
	size := min(4000, 500*samples/len(l.Bursts(t, 1, 500)[0].Samples))
	sent, hertz := l.Bursts(t, bursts, size), l.RateHz/2.4e6
	t.Run("moving", func(t *testing.T) {
		path, rx := loopback.Path{VehicularA: true, DopplerHz: 89 * hertz}, Noise(snr)
		// Without a code, any notch loses a burst. By Rice's rate of level crossings, even
		// one path fades into the noise in a quarter of them at 30 dB, and in 4% at 45.
		if l.Packet.FEC == "none" {
			path.VehicularA, rx.SNRdB = false, 45
		}
		l.Expect(t, l.Air(t, sent, 1000, path, rx), sent, 0.8)
	})
	t.Run("phase noise", func(t *testing.T) {
		l.Expect(t, l.Air(t, sent, 1000, loopback.Path{LinewidthHz: 50 * hertz}, Noise(snr)), sent, 1)
	})
	t.Run("gain steps", func(t *testing.T) {
		x := l.Air(t, sent, 1000, loopback.Path{}, Noise(snr))
		for at := 9000; at < len(x); at += 18_000 {
			weaker := x[at:min(at+9000, len(x))]
			vec.Scale(weaker, weaker, 0.5)
		}
		l.Expect(t, x, sent, 0.9)
	})
}
