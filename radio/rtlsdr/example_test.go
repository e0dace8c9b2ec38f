package rtlsdr_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"rxd/radio"
	"rxd/radio/rtlsdr"
	"rxd/waveform"
)

// This needs a radio, so the tests only compile it.
func ExampleOpen() {
	w, err := waveform.Open(waveform.Config{Profile: "oprfb"})
	if err != nil {
		log.Fatal(err)
	}
	source, err := rtlsdr.Open(rtlsdr.Config{Settings: rtlsdr.Settings{FreqHz: 915e6, RateHz: w.RateHz(), GainDB: 30}})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = source.Close() }()
	if err := w.WriteRecords(context.Background(), radio.Limit(source, 10e6), os.Stdout); err != nil {
		log.Print(err)
	}
}

// Settings can be checked with no radio.
func ExampleSettings_Validate() {
	fmt.Println(rtlsdr.Settings{FreqHz: 915e6, RateHz: 2.4e6}.Validate() == nil, rtlsdr.Settings{FreqHz: 915e6, RateHz: 20e6}.Validate() == nil)
	// Output: true false
}
