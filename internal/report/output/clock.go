package output

import (
	"math"
	"time"
)

// A clock turns signal time into the time of day.
type clock struct {
	// origin is the time of day at signal time 0, or zero while that is not known.
	origin time.Time
	// follows is set for a live source with a start time, which the wall clock can
	// place again after a gap of unknown length.
	follows bool
}

func duration(seconds float64) time.Duration { return time.Duration(math.Round(seconds * 1e9)) }

// at returns the zero time if the time of day is not known.
func (c *clock) at(seconds float64) time.Time {
	if c.origin.IsZero() {
		return time.Time{}
	}
	return c.origin.Add(duration(seconds))
}

// lose forgets the origin.
func (c *clock) lose() { c.origin = time.Time{} }

// lost reports whether the clock waits to be set.
func (c *clock) lost() bool { return c.follows && c.origin.IsZero() }

// set declares that the given signal time was read from the source at now.
func (c *clock) set(seconds float64, now time.Time) { c.origin = now.Add(-duration(seconds)) }

// stamp is the utc field for a signal time: empty if that is not known.
func (c *clock) stamp(seconds float64) string {
	t := c.at(seconds)
	if t.IsZero() {
		return ""
	}
	return string(new(stamper).append(nil, t))
}

// A stamper writes RFC 3339 times in UTC with microseconds. It keeps the text up to
// the seconds, which many frames share.
type stamper struct {
	second int64
	prefix []byte
}

func (s *stamper) append(dst []byte, t time.Time) []byte {
	if s.prefix == nil || t.Unix() != s.second {
		s.second, s.prefix = t.Unix(), t.UTC().AppendFormat(s.prefix[:0], "2006-01-02T15:04:05")
	}
	// The leading 1 keeps the zeros, and makes way for the point.
	dst = append(dst, s.prefix...)
	point := len(dst)
	dst = appendInt(dst, "", 1e6+t.Nanosecond()/1e3)
	dst[point] = '.'
	return append(dst, 'Z')
}
