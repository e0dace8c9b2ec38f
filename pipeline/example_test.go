package pipeline_test

import (
	"context"
	"fmt"
	"log"

	"rxd/loopback"
	"rxd/pipeline"
	"rxd/waveform"
)

// printer is an Output that prints each frame.
type printer struct{}

func (printer) Gap(*pipeline.Gap) error   { return nil }
func (printer) Tick(*pipeline.Tick) error { return nil }

func (printer) Frame(f *pipeline.Frame) error {
	_, err := fmt.Println("frame", f.Seq, f.OK)
	return err
}

func ExampleRun() {
	w, err := waveform.Open(waveform.Config{Profile: "ofdm"})
	if err != nil {
		log.Fatal(err)
	}
	tx, err := w.NewTransmitter()
	if err != nil {
		log.Fatal(err)
	}
	source, err := loopback.NewSource(tx, loopback.SourceConfig{
		RateHz: w.RateHz(), Bursts: 2, Gap: 1000, PayloadBytes: 100, Mod: "qpsk", FEC: "1/2",
		Receiver: loopback.Receiver{SNRdB: 20, LevelDBFS: -15},
	})
	if err != nil {
		log.Fatal(err)
	}
	config, err := w.Pipeline(source)
	if err != nil {
		log.Fatal(err)
	}
	config.Output = printer{}
	if err := pipeline.Run(context.Background(), config); err != nil {
		log.Fatal(err)
	}
	// Output:
	// frame 0 true
	// frame 1 true
}
