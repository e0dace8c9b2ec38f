//go:build !(amd64 || arm64) || purego

package ldpc

func updateLayer(posteriors, messages []int16, checks []checkGroup, edges []edge, z int) {
	updateLayerGo(posteriors, messages, checks, edges, z)
}

func widenHead([]int16, []int8) int { return 0 }

func packSignsHead([]byte, []int16) int { return 0 }
