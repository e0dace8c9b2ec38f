package loopback_test

import (
	"fmt"
	"log"

	"rxd/loopback"
	"rxd/waveform"
)

// A burst goes through an echo, a carrier offset and noise.
func ExampleChannel() {
	w, err := waveform.Open(waveform.Config{Profile: "oprfb"})
	if err != nil {
		log.Fatal(err)
	}
	sent, err := w.Transmit([]byte("hello"))
	if err != nil {
		log.Fatal(err)
	}
	channel, err := loopback.NewChannel(loopback.ChannelConfig{
		RateHz: w.RateHz(), Seed: 1,
		Path:     loopback.Path{Taps: []complex64{1, 0, 0.3i}, CFOHz: 50e3},
		Receiver: loopback.Receiver{SNRdB: 20, LevelDBFS: -15},
	}, sent)
	if err != nil {
		log.Fatal(err)
	}
	frames, err := w.Decode(channel.Flush(channel.Burst(nil, sent)))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at %.0f kHz\n", frames[0].Payload, frames[0].CFOHz/1e3)
	// Output: hello at 50 kHz
}
