package rtltcp

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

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

// handshake reads the server's header and sends it the settings.
func handshake(conn io.ReadWriter, addr string, s rtlsdr.Settings) error {
	var header [headerSize]byte
	if _, err := io.ReadFull(conn, header[:]); errors.Is(err, os.ErrDeadlineExceeded) {
		return fmt.Errorf("the server at %s does not answer: rtl_tcp serves one client at a time, so close the other, or correct the address", addr)
	} else if err != nil {
		return fmt.Errorf("the server at %s hung up before its greeting (%w): check that it is rtl_tcp and that its dongle works", addr, err)
	}
	if string(header[:len(magic)]) != magic {
		return fmt.Errorf("the server at %s is not rtl_tcp, as it began with %q: correct the address", addr, header[:])
	}
	chip := tuner.Type(binary.BigEndian.Uint32(header[len(magic):]))
	if s.DirectSampling == rtlsdr.DirectOff {
		if err := chip.CheckFreq(s.FreqHz); err != nil {
			return err
		}
	}
	if _, err := conn.Write(commands(chip, s)); err != nil {
		return fmt.Errorf("cannot send the settings to %s (%w): check the server and the network", addr, err)
	}
	return nil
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
	b = appendSwitch(b, setManualGain, !s.AutoGain)
	if !s.AutoGain {
		b = appendCommand(b, setGain, uint32(tuner.NearestGain(chip.Gains(), s.GainDB)))
	}
	b = appendSwitch(b, setDigitalAGC, s.DigitalAGC)
	return appendSwitch(b, setBiasTee, s.BiasTee)
}
