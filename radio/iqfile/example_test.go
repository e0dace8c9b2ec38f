package iqfile_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"rxd/radio"
	"rxd/radio/iqfile"
)

// A SigMF recording tells its reader the format, the rate and the frequency.
func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	ctx, path := context.Background(), filepath.Join(dir, "air.sigmf-meta")

	sink, err := iqfile.Create(path, iqfile.CreateOptions{Format: radio.CS16, RateHz: 2.4e6, FreqHz: 915e6})
	if err == nil {
		err = errors.Join(sink.Write(ctx, make([]complex64, 1000)), sink.Close())
	}
	if err != nil {
		log.Panic(err)
	}
	source, err := iqfile.Open(ctx, path, iqfile.Options{})
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = source.Close() }()
	info := source.Info()
	fmt.Println(info.Samples, info.Format, info.RateHz, info.FreqHz)
	// Output: 1000 cs16 2.4e+06 9.15e+08
}
