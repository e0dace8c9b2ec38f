// Transmit writes twenty oprfb bursts, each a line of text, to a recording. The file's
// extension chooses its format, such as .cf32, .cu8 or .sigmf-meta.
//
//	go run ./examples/transmit FILE
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"rxd/radio/iqfile"
	"rxd/waveform"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: transmit FILE")
	}
	if err := transmit(context.Background(), os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func transmit(ctx context.Context, path string) error {
	w, err := waveform.Open(waveform.Config{Profile: "oprfb", Set: map[string]string{"tx.gap": "2400"}})
	if err != nil {
		return err
	}
	var payloads [][]byte
	for i := range 20 {
		payloads = append(payloads, fmt.Appendf(nil, "This is burst %d.\n", i))
	}
	samples, err := w.Transmit(payloads...)
	if err != nil {
		return err
	}
	sink, err := iqfile.Create(path, iqfile.CreateOptions{RateHz: w.RateHz(), Hints: iqfile.Hints{Profile: "oprfb"}})
	if err != nil {
		return err
	}
	return errors.Join(sink.Write(ctx, samples), sink.Close())
}
