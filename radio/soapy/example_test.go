package soapy_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"rxd/radio"
	"rxd/radio/soapy"
	"rxd/waveform"
)

// This needs a radio, so the tests only compile it.
func ExampleOpen() {
	w, err := waveform.Open(waveform.Config{Profile: "oprfb"})
	if err != nil {
		log.Fatal(err)
	}
	source, err := soapy.Open(soapy.Config{Args: "driver=lime", FreqHz: 915e6, RateHz: w.RateHz(), GainDB: 30})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = source.Close() }()
	if err := w.WriteRecords(context.Background(), radio.Limit(source, 10e6), os.Stdout); err != nil {
		log.Print(err)
	}
}

// Settings can be checked with no radio. The frequency has no default.
func ExampleConfig_Validate() {
	c := soapy.Config{Args: "driver=lime", RateHz: 2.4e6}
	fmt.Println(c.Validate() == nil)
	c.FreqHz = 915e6
	fmt.Println(c.Validate() == nil)
	// Output:
	// false
	// true
}
