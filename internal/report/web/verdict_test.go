package web

import (
	"errors"
	"math"
	"strings"
	"testing"

	"rxd/internal/report/output"
)

func TestVerdictNamesTheStageAtFault(t *testing.T) {
	link := func(frames, ok int64, loss float64) output.LinkStats {
		return output.LinkStats{Frames: frames, FramesOK: ok, Loss: output.Figure(loss)}
	}
	sound := link(100, 100, 0)
	for _, tc := range []struct {
		stats  output.Stats
		health error
		grade  grade
		title  string
		stages string
	}{
		{output.Stats{LinkStats: sound}, nil, good, "works", "good good good good good"},
		{output.Stats{LinkStats: sound}, errors.New("unplugged"), bad, "No samples", "bad idle idle idle idle"},
		{output.Stats{LinkStats: sound, Gaps: 1}, nil, warn, "being lost", "warn good good good good"},
		{output.Stats{LinkStats: sound, DroppedRecords: 1}, nil, warn, "Records", "good good good good good"},
		{output.Stats{LinkStats: sound, Clipping: 0.01}, nil, warn, "clipping", "good warn good good good"},
		{output.Stats{Clipping: 0.5}, nil, bad, "clipping", "good warn bad idle idle"},
		{output.Stats{Candidates: 1}, nil, bad, "No signal", "good good bad idle idle"},
		{output.Stats{NoiseDBFS: -20}, nil, bad, "no bursts", "good good bad idle idle"},
		{output.Stats{NoiseDBFS: -20, Interferers: []output.Interferer{{}}}, nil, bad, "Interference", "good good bad idle idle"},
		{output.Stats{Candidates: 50}, nil, bad, "no headers", "good good good bad idle"},
		{output.Stats{Foreign: map[string]int64{"802.11n": 3}}, nil, warn, "Only 802.11n", "good good good good idle"},
		{output.Stats{LinkStats: link(50, 0, 1)}, nil, bad, "fail their CRC", "good good good good bad"},
		{output.Stats{LinkStats: link(50, 50, 0.3)}, nil, warn, "marginal", "good good good good warn"},
		{output.Stats{LinkStats: link(50, 25, math.NaN())}, nil, warn, "marginal", "good good good good warn"},
	} {
		tc.stats.Seconds = 2
		v := judge(&tc.stats, false, tc.health)
		var stages []string
		for _, s := range v.Stages {
			stages = append(stages, string(s.Grade))
		}
		if v.Grade != tc.grade || !strings.Contains(v.Title, tc.title) || strings.Join(stages, " ") != tc.stages {
			t.Errorf("got %+v, want %s, %q, %s", v, tc.grade, tc.title, tc.stages)
		}
	}
}
