package burst_test

import (
	"fmt"
	"log"

	"rxd/pipeline/burst"
	"rxd/waveform"
)

func ExampleTransmitter() {
	w, err := waveform.Open(waveform.Config{Profile: "ofdm"})
	if err != nil {
		log.Fatal(err)
	}
	tx, err := w.NewTransmitter()
	if err != nil {
		log.Fatal(err)
	}
	for _, mod := range []string{"qpsk", "64qam"} {
		samples, err := tx.Append(nil, burst.Packet{Payload: make([]byte, 256), Mod: mod, FEC: "1/2"})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(mod, len(samples))
	}
	// Output:
	// qpsk 4080
	// 64qam 1840
}
