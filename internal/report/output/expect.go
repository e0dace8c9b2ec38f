package output

import "fmt"

// Expecting returns t as it stands at the end of a run in which each user sent so many
// bursts: those that no sequence number has accounted for are missed too. A count of 0, or
// one under what the frames prove, changes nothing.
func (t *Totals) Expecting(bursts []int) Totals {
	c := t.clone()
	for user, n := range bursts[:min(len(bursts), len(c.Users))] {
		if l := &c.Users[user]; n > 0 && int64(n) >= l.proven() {
			unheard := int64(n) - l.proven()
			if l.Sent == 0 { // no sequence numbers: every frame is a burst of its own
				l.Lost = l.Frames - l.FramesOK
			}
			l.Sent, l.Lost, l.Missed = int64(n), l.Lost+unheard, l.Missed+unheard
		}
	}
	return c
}

// proven returns the least number of bursts that were sent.
func (l *Link) proven() int64 {
	if l.Sent == 0 {
		return l.Frames
	}
	return l.Sent
}

// doubts says where the frames do not fit the counts that Expecting was given.
func (t *Totals) doubts(bursts []int) (warnings []string) {
	var heard int64
	for _, l := range t.Users {
		heard += l.Frames
	}
	for user, n := range bursts[:min(len(bursts), len(t.Users))] {
		l, whose := &t.Users[user], ""
		if len(t.Users) > 1 {
			whose = fmt.Sprint(" by user ", user)
		}
		switch {
		case n > 0 && l.proven() > int64(n):
			warnings = append(warnings, fmt.Sprintf("--expect says %d, but the frames show that at least %d bursts were sent%s: the loss counts those", n, l.proven(), whose))
		case n > 0 && l.Frames == 0 && heard > 0:
			warnings = append(warnings, fmt.Sprintf("user %d was never heard, so its %d bursts count as missed: if it sent none, give --expect a count for each user, as in %d,0", user, n, n))
		}
	}
	return warnings
}
