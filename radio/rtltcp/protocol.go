package rtltcp

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"sync"

	"rxd/radio"
	"rxd/radio/internal/tuner"
	"rxd/radio/rtlsdr"
)

// The server opens with magic, the tuner's type and its number of gain steps.
const (
	magic      = "RTL0"
	headerSize = 12
)

// A command is followed by a big-endian 32-bit value, and gets no reply.
type command byte

const (
	setFreq           command = 1
	setRate           command = 2
	setManualGain     command = 3
	setGain           command = 4
	setPPM            command = 5
	setTestMode       command = 7
	setDigitalAGC     command = 8
	setDirectSampling command = 9
	setOffsetTuning   command = 10
	setBiasTee        command = 14
)

func appendCommand(dst []byte, c command, value uint32) []byte {
	return binary.BigEndian.AppendUint32(append(dst, byte(c)), value)
}

func appendSwitch(dst []byte, c command, on bool) []byte {
	if on {
		return appendCommand(dst, c, 1)
	}
	return appendCommand(dst, c, 0)
}

// A server is what a greeting tells.
type server struct {
	limits limits
	format radio.Format
}

// handshake reads the server's greeting and sends it the settings. It calls greeted when
// all that may yet come is rsp_tcp's block, for which the caller should not wait long.
func handshake(in *bufio.Reader, out io.Writer, addr string, s rtlsdr.Settings, greeted func()) (server, error) {
	chip, err := readGreeting(in, addr)
	if err != nil {
		return server{}, err
	}
	greeted()
	found := server{format: radio.CU8, limits: limits{Limits: tuner.Limits{
		Chip: chip, Steps: chip.Gains(), Direct: s.DirectSampling != rtlsdr.DirectOff,
		// The greeting does not tell a Blog V4 or V4L from a dongle without an upconverter.
		Upconverter: chip == tuner.R820T || chip == tuner.R828D,
		Validate:    func(t radio.Tuning) error { return s.Tuned(t).Validate() },
	}}}
	identify := sync.OnceValue(func() error {
		if chip != tuner.R820T {
			return nil
		}
		format, err := readRSPBlock(in, addr)
		found.format, found.limits.rsp = cmp.Or(format, found.format), format != 0
		return err
	})
	// Settings that suit a dongle do not wait to learn whether it is one.
	if _, err := found.limits.Nearest(s.Tuning()); err != nil {
		if err := identify(); err != nil {
			return server{}, err
		}
		if _, err := found.limits.Nearest(s.Tuning()); err != nil {
			return server{}, err
		}
	}
	if _, err := out.Write(commands(chip, s)); err != nil {
		return server{}, fmt.Errorf("cannot send the settings to %s (%w): check the server and the network", addr, err)
	}
	err = identify()
	return found, err
}

func readGreeting(in io.Reader, addr string) (tuner.Type, error) {
	var header [headerSize]byte
	if _, err := io.ReadFull(in, header[:]); errors.Is(err, os.ErrDeadlineExceeded) {
		return 0, fmt.Errorf("the server at %s does not answer: rtl_tcp serves one client at a time, so close the other, or correct the address", addr)
	} else if err != nil {
		return 0, fmt.Errorf("the server at %s hung up before its greeting (%w): check that it is rtl_tcp and that its dongle works", addr, err)
	}
	if string(header[:len(magic)]) != magic {
		return 0, fmt.Errorf("the server at %s is not rtl_tcp, as it began with %q: correct the address", addr, header[:])
	}
	return tuner.Type(binary.BigEndian.Uint32(header[len(magic):])), nil
}

// commands sets even what is off, since the server keeps what its last client left.
// Leaving direct sampling resets the tuner and manual mode resets its gain, hence the order.
func commands(chip tuner.Type, s rtlsdr.Settings) []byte {
	hz, ppm := tuner.Correct(s.FreqHz, s.PPM)
	b := appendSwitch(nil, setTestMode, false)
	b = appendCommand(b, setDirectSampling, uint32(s.DirectSampling))
	b = appendSwitch(b, setOffsetTuning, false)
	b = appendCommand(b, setPPM, uint32(ppm))
	b = appendCommand(b, setRate, uint32(math.Round(s.RateHz)))
	b = appendCommand(b, setFreq, hz)
	b = appendGain(b, chip, s.Tuning())
	b = appendSwitch(b, setDigitalAGC, s.DigitalAGC)
	return appendSwitch(b, setBiasTee, s.BiasTee)
}

// appendGain sends a gain on one of the tuner's steps, since an E4000 ignores any other.
func appendGain(dst []byte, chip tuner.Type, t radio.Tuning) []byte {
	if dst = appendSwitch(dst, setManualGain, !t.AutoGain); t.AutoGain {
		return dst
	}
	return appendCommand(dst, setGain, uint32(tuner.NearestGain(chip.Gains(), t.GainDB)))
}

// retuning returns the commands for the settings in which to differs from from.
func retuning(chip tuner.Type, from, to radio.Tuning) (b []byte) {
	hz, ppm := tuner.Correct(to.FreqHz, to.PPM)
	if to.FreqHz != from.FreqHz || to.PPM != from.PPM {
		b = appendCommand(b, setFreq, hz)
	}
	if to.PPM != from.PPM {
		b = appendCommand(b, setPPM, uint32(ppm))
	}
	if to.GainDB != from.GainDB || to.AutoGain != from.AutoGain {
		b = appendGain(b, chip, to)
	}
	return b
}
