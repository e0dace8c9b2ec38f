//go:build !linux

package app

func prepareHeap() {}
