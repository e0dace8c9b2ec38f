package rtltcp

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"

	"rxd/internal/settings/setting"
	"rxd/radio"
	"rxd/radio/internal/tuner"
)

// SDRplay's rsp_tcp greets as an R820T. In its extended mode (-E), a block of big-endian
// fields follows the greeting, laid out in its rsp_tcp_api.h.
const (
	rspMagic                                = "RSP0"
	rspVersionAt, rspFormatAt, rspBlockSize = 4, 20, 45
	rspVersion                              = 1

	rspLowHz, rspHighHz = 1e3, 2e9
)

var rspFormats = map[uint32]radio.Format{1: radio.CU8, 2: radio.CS16}

// readRSPBlock returns the format that the block states, or 0 if samples or nothing come
// in its place.
func readRSPBlock(in *bufio.Reader, addr string) (radio.Format, error) {
	for n := range len(rspMagic) {
		if start, _ := in.Peek(n + 1); string(start) != rspMagic[:n+1] {
			return 0, nil
		}
	}
	var block [rspBlockSize]byte
	if _, err := io.ReadFull(in, block[:]); err != nil {
		return 0, fmt.Errorf("the rsp_tcp server at %s broke off its greeting (%w): check the server and the network", addr, err)
	}
	version, code := binary.BigEndian.Uint32(block[rspVersionAt:]), binary.BigEndian.Uint32(block[rspFormatAt:])
	if version != rspVersion || rspFormats[code] == 0 {
		return 0, fmt.Errorf("the rsp_tcp server at %s has an unknown extended mode (version %d, sample format %d): start it without -E", addr, version, code)
	}
	return rspFormats[code], nil
}

// limits are a dongle's, or with rsp those of an SDRplay that takes a dongle's gains.
type limits struct {
	tuner.Limits
	rsp bool
}

func (l *limits) Nearest(t radio.Tuning) (radio.Tuning, error) {
	if !l.rsp {
		return l.Limits.Nearest(t)
	}
	if !(t.FreqHz >= rspLowHz && t.FreqHz <= rspHighHz) {
		return t, setting.Errorf("FreqHz", "an SDRplay cannot tune to %s MHz: use %s to %s MHz",
			setting.Mega(t.FreqHz), setting.Mega(rspLowHz), setting.Mega(rspHighHz))
	}
	err := l.Validate(t)
	t.GainDB = float64(tuner.NearestGain(l.Steps, t.GainDB)) / 10
	return t, err
}

func (l *limits) Reach() (lowHz, highHz float64) {
	if l.rsp {
		return rspLowHz, rspHighHz
	}
	return l.Limits.Reach()
}
