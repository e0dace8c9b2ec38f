package rtltcp_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"rxd/radio"
	"rxd/radio/rtlsdr"
	"rxd/radio/rtltcp"
	"rxd/waveform"
)

// This needs a server, so the tests only compile it.
func ExampleOpen() {
	w, err := waveform.Open(waveform.Config{Profile: "oprfb"})
	if err != nil {
		log.Fatal(err)
	}
	settings := rtlsdr.Settings{FreqHz: 915e6, RateHz: w.RateHz(), GainDB: 30}
	source, err := rtltcp.Open(context.Background(), rtltcp.Config{Addr: "localhost:1234", Settings: settings})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = source.Close() }()
	if err := w.WriteRecords(context.Background(), radio.Limit(source, 10e6), os.Stdout); err != nil {
		log.Print(err)
	}
}

// Settings can be checked with no server. The protocol cannot set a bandwidth.
func ExampleConfig_Validate() {
	c := rtltcp.Config{Addr: "localhost", Settings: rtlsdr.Settings{FreqHz: 915e6, RateHz: 2.4e6}}
	fmt.Println(c.Validate() == nil)
	c.BandwidthHz = 1e6
	fmt.Println(c.Validate() == nil)
	// Output:
	// true
	// false
}
