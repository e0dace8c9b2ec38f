//go:build !purego

#include "textflag.h"
#include "../../internal/dsp/vec/neon_arm64.h"

// func bestSumNEON(power *float32, n, width int) float32
TEXT ·bestSumNEON(SB), NOSPLIT, $0-28
	MOVD power+0(FP), R0
	MOVD n+8(FP), R1
	MOVD width+16(FP), R2
	MOVD $4, R5
	ZERO(V16)

starts:
	// V0 to V3 sum the windows that begin at 16 successive powers.
	ZERO(V0)
	ZERO(V1)
	ZERO(V2)
	ZERO(V3)
	MOVD R0, R3
	MOVD R2, R4

term:
	VLD1.P (R3)(R5), [V4.S4, V5.S4, V6.S4, V7.S4]
	CADD(0, 4, 0)
	CADD(2, 6, 2)
	SUBS   $1, R4
	BGT    term
	FMAXNM(0, 1, 0)
	FMAXNM(2, 3, 2)
	FMAXNM(0, 16, 16)
	FMAXNM(2, 16, 16)
	ADD    $64, R0
	SUBS   $16, R1
	BGT    starts
	FMAXV(16, 16)
	FMOVS  F16, ret+24(FP)
	RET
