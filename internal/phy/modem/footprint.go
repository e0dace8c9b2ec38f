package modem

import (
	"slices"

	"rxd/pipeline/burst"
)

// footprint returns the least room that any of the users takes.
func footprint(users []*layout) burst.Footprint {
	least := users[0].footprint()
	for _, l := range users[1:] {
		f := l.footprint()
		least.Span, least.Fill, least.Samples = min(least.Span, f.Span), min(least.Fill, f.Fill), min(least.Samples, f.Samples)
		least.Pitch = max(least.Pitch, f.Pitch)
	}
	return least
}

// footprint describes the widest stretch of the user's subbands, which unused ones may cut in parts.
func (l *layout) footprint() burst.Footprint {
	// So many unused subbands in a row do not end a stretch.
	const bridged = 2
	subbands, size := l.Subbands(), float64(l.shape.Subbands)
	var steps []int
	for i, k := range subbands[1:] {
		steps = append(steps, k-subbands[i])
	}
	pitch := slices.Sorted(slices.Values(steps))[len(steps)/2]
	span, widest := pitch, pitch
	for _, step := range steps {
		if span += step; step > pitch+bridged {
			span = pitch
		}
		widest = max(widest, span)
	}
	return burst.Footprint{
		Span: float64(widest) / size, Pitch: float64(pitch) / size, Fill: float64(l.Width()) / size,
		Samples: (l.payloadColumn() + l.Fold()) * l.shape.Hop,
	}
}
