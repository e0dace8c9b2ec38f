//go:build !amd64 || purego

package link

func gatherHead(_, _ []int8, _ []int32) int { return 0 }

func sliceHead([]byte, []int8, []int32) int { return 0 }
