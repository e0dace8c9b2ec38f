// Decode prints each good payload of an oprfb recording, in hex.
//
//	go run ./examples/decode FILE
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"rxd/pipeline"
	"rxd/radio/iqfile"
	"rxd/waveform"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: decode FILE")
	}
	if err := decode(context.Background(), os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func decode(ctx context.Context, path string) error {
	w, err := waveform.Open(waveform.Config{Profile: "oprfb"})
	if err != nil {
		return err
	}
	recording, err := iqfile.Open(ctx, path, iqfile.Options{})
	if err != nil {
		return err
	}
	defer func() { _ = recording.Close() }() // it was only read

	return w.Receive(ctx, recording, func(f *pipeline.Frame) error {
		if !f.OK {
			return nil
		}
		_, err := fmt.Printf("%x\n", f.Payload)
		return err
	})
}
