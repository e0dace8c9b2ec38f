//go:build !purego

package vec

import "golang.org/x/sys/cpu"

// The instruction sets that assembly may use. Only tests assign to them; a user turns
// one off with GODEBUG=cpu.avx512f=off or GODEBUG=cpu.avx2=off.
var (
	// AVX2 stands for AVX2, FMA and BMI2.
	AVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA && cpu.X86.HasBMI2
	// AVX512 stands for AVX2 and AVX-512 F, DQ, BW, VL and VBMI2. The last is asked for only to
	// leave out the early processors that lower their clock for 512-bit work.
	AVX512 = AVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512VBMI2
)

// NEON is ARM's.
const NEON = false
