//go:build !purego

package ldpc

import "rxd/internal/dsp/vec"

// updateLayer has the steps of updateLayerGo, with assembly for the loops over the checks.
func updateLayer(posteriors, messages []int16, checks []checkGroup, edges []edge, z int) {
	if !vec.NEON {
		updateLayerGo(posteriors, messages, checks, edges, z)
		return
	}
	span := len(checks) * lanes
	for n, e := range edges {
		gatherNEON(checks, &posteriors[e.read], &messages[n*span], n == 0)
	}
	combineNEON(checks)
	for n, e := range edges {
		twice := posteriors[e.write:]
		replyNEON(checks, &twice[0], &messages[n*span])
		copy(twice[z:][:z], twice)
	}
}

func widenHead([]int16, []int8) int { return 0 }

func packSignsHead([]byte, []int16) int { return 0 }

//go:noescape
func gatherNEON(checks []checkGroup, in, messages *int16, first bool)

//go:noescape
func combineNEON(checks []checkGroup)

//go:noescape
func replyNEON(checks []checkGroup, out, messages *int16)
