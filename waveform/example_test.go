package waveform_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"log"

	"rxd/filterbank"
	"rxd/loopback"
	"rxd/sync/icfo"
	"rxd/sync/joint"
	"rxd/waveform"
)

func Example() {
	w, err := waveform.Open(waveform.Config{Profile: "oqam", Set: map[string]string{"payload.mod": "16qam"}})
	if err != nil {
		log.Fatal(err)
	}
	samples, err := w.Transmit([]byte("hello"), []byte("world"))
	if err != nil {
		log.Fatal(err)
	}
	frames, err := w.Decode(samples)
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range frames {
		fmt.Println(f.Seq, f.OK, f.Mod, string(f.Payload))
	}
	// Output:
	// 0 true 16qam hello
	// 1 true 16qam world
}

// The built-in estimators fit the same interfaces as a program's own.
func ExampleConfig() {
	w, err := waveform.Open(waveform.Config{
		Profile:    "ofdm",
		IntegerCFO: func(c icfo.Config) (icfo.Estimator, error) { return icfo.NewPilotAided(c) },
		Estimator: func(bank filterbank.Bank, c joint.Config) (waveform.Estimator, error) {
			model, err := joint.NewModel(bank, c)
			if err != nil {
				return nil, err
			}
			return model.NewEstimator(), nil
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	samples, err := w.Transmit([]byte("hello"))
	if err != nil {
		log.Fatal(err)
	}
	frames, err := w.Decode(samples)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(string(frames[0].Payload))
	// Output: hello
}

// A simulated link gives the records of `rxd run`, the summary last.
func ExampleWaveform_WriteRecords() {
	w, err := waveform.Open(waveform.Config{})
	if err != nil {
		log.Fatal(err)
	}
	tx, err := w.NewTransmitter()
	if err != nil {
		log.Fatal(err)
	}
	link, err := loopback.NewSource(tx, loopback.SourceConfig{
		RateHz: w.RateHz(), Seed: 1, Bursts: 10, Gap: 1000, PayloadBytes: 100, Mod: "qpsk", FEC: "1/2",
		Receiver: loopback.Receiver{SNRdB: 15, LevelDBFS: -15},
	})
	if err != nil {
		log.Fatal(err)
	}
	var records bytes.Buffer
	if err := w.WriteRecords(context.Background(), link, &records); err != nil {
		log.Fatal(err)
	}
	var summary struct {
		Type      string
		FramesOK  int `json:"frames_ok"`
		Bits, BER float64
	}
	for line := range bytes.Lines(records.Bytes()) {
		if err := json.Unmarshal(line, &summary); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Printf("%+v\n", summary)
	// Output: {Type:summary FramesOK:10 Bits:8000 BER:0}
}
