//go:build !purego

#include "textflag.h"
#include "neon_arm64.h"

// NEXT counts four of the samples in R3, and goes to a label if any are left.
#define NEXT(label) SUBS $4, R3; BGT label

// func mulNEON(dst, a, b *complex64, n int)
TEXT ·mulNEON(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD n+24(FP), R3

loop:
	VLD2.P 32(R1), [V0.S4, V1.S4]
	VLD2.P 32(R2), [V2.S4, V3.S4]
	CMUL(0, 2, 4)
	VST2.P [V4.S4, V5.S4], 32(R0)
	NEXT(loop)
	RET

// func mulConjNEON(dst, a, b *complex64, n int)
TEXT ·mulConjNEON(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD n+24(FP), R3

loop:
	VLD2.P 32(R1), [V0.S4, V1.S4]
	VLD2.P 32(R2), [V2.S4, V3.S4]
	CMULCONJ(0, 2, 4)
	VST2.P [V4.S4, V5.S4], 32(R0)
	NEXT(loop)
	RET

// func scaleNEON(dst, src, c *complex64, n int)
TEXT ·scaleNEON(SB), NOSPLIT, $0-32
	MOVD  dst+0(FP), R0
	MOVD  src+8(FP), R1
	MOVD  c+16(FP), R2
	MOVD  n+24(FP), R3
	VLD2R (R2), [V2.S4, V3.S4]

loop:
	VLD2.P 32(R1), [V0.S4, V1.S4]
	CMUL(0, 2, 4)
	VST2.P [V4.S4, V5.S4], 32(R0)
	NEXT(loop)
	RET

// func addScaledNEON(dst, src, c *complex64, n int)
TEXT ·addScaledNEON(SB), NOSPLIT, $0-32
	MOVD  dst+0(FP), R0
	MOVD  src+8(FP), R1
	MOVD  c+16(FP), R2
	MOVD  n+24(FP), R3
	VLD2R (R2), [V2.S4, V3.S4]

loop:
	VLD2.P 32(R1), [V0.S4, V1.S4]
	VLD2   (R0), [V4.S4, V5.S4]
	CMLA(0, 2, 4)
	VST2.P [V4.S4, V5.S4], 32(R0)
	NEXT(loop)
	RET

// func weightNEON(dst, src *complex64, w *float32, n int)
TEXT ·weightNEON(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD src+8(FP), R1
	MOVD w+16(FP), R2
	MOVD n+24(FP), R3

loop:
	VLD2.P 32(R1), [V0.S4, V1.S4]
	VLD1.P 16(R2), [V2.S4]
	FMUL(0, 2, 0)
	FMUL(1, 2, 1)
	VST2.P [V0.S4, V1.S4], 32(R0)
	NEXT(loop)
	RET

// func abs2NEON(dst *float32, x *complex64, n int)
TEXT ·abs2NEON(SB), NOSPLIT, $0-24
	MOVD dst+0(FP), R0
	MOVD x+8(FP), R1
	MOVD n+16(FP), R3

loop:
	VLD2.P 32(R1), [V0.S4, V1.S4]
	ABS2(0, 2)
	VST1.P [V2.S4], 16(R0)
	NEXT(loop)
	RET

// func addAbs2NEON(dst *float32, x *complex64, n int)
TEXT ·addAbs2NEON(SB), NOSPLIT, $0-24
	MOVD dst+0(FP), R0
	MOVD x+8(FP), R1
	MOVD n+16(FP), R3

loop:
	VLD2.P 32(R1), [V0.S4, V1.S4]
	VLD1   (R0), [V2.S4]
	ADDABS2(0, 2)
	VST1.P [V2.S4], 16(R0)
	NEXT(loop)
	RET

// ROTATE4 turns four samples by the block's phasor in V4 and V5, times their steps.
#define ROTATE4(steps) \
	VLD2.P 32(R1), [V0.S4, V1.S4]; \
	CMUL(4, steps, 2); \
	CMUL(0, 2, 6); \
	VST2.P [V6.S4, V7.S4], 32(R0)

// func rotateNEON(dst, src, steps *complex64, n int, p, w *complex128)
TEXT ·rotateNEON(SB), NOSPLIT, $0-48
	MOVD   dst+0(FP), R0
	MOVD   src+8(FP), R1
	MOVD   steps+16(FP), R2
	MOVD   n+24(FP), R3
	MOVD   p+32(FP), R4
	MOVD   w+40(FP), R5
	VLD2.P 32(R2), [V16.S4, V17.S4]
	VLD2.P 32(R2), [V18.S4, V19.S4]
	VLD2.P 32(R2), [V20.S4, V21.S4]
	VLD2.P 32(R2), [V22.S4, V23.S4]
	FLDPD  (R4), (F24, F25)
	FLDPD  (R5), (F26, F27)

block:
	FCVTDS F24, F4
	FCVTDS F25, F5
	VDUP   V4.S[0], V4.S4
	VDUP   V5.S[0], V5.S4
	ROTATE4(16)
	ROTATE4(18)
	ROTATE4(20)
	ROTATE4(22)
	FMULD  F24, F26, F28
	FMULD  F25, F27, F29
	FMULD  F24, F27, F30
	FMULD  F25, F26, F31
	FSUBD  F29, F28, F24
	FADDD  F31, F30, F25
	SUBS   $16, R3
	BGT    block
	FSTPD  (F24, F25), (R4)
	RET

// func dotConjNEON(sum, a, b *complex64, n int)
TEXT ·dotConjNEON(SB), NOSPLIT, $0-32
	MOVD sum+0(FP), R0
	MOVD a+8(FP), R1
	MOVD b+16(FP), R2
	MOVD n+24(FP), R3
	ZERO(V4)
	ZERO(V5)
	ZERO(V6)
	ZERO(V7)

loop:
	// Each product has its own sum, so that none waits for another.
	VLD2.P 32(R1), [V0.S4, V1.S4]
	VLD2.P 32(R2), [V2.S4, V3.S4]
	FMLA(0, 2, 4)
	FMLA(1, 2, 5)
	FMLA(1, 3, 6)
	FMLS(0, 3, 7)
	NEXT(loop)
	CADD(4, 6, 4)
	FADDP(4, 5, 4)
	FADDP(4, 4, 4)
	FMOVD F4, (R0)
	RET

#define LAG4 \
	VLD2.P 32(R1), [V0.S4, V1.S4]; \
	VLD2.P 32(R2), [V2.S4, V3.S4]; \
	CMLACONJ(0, 2, 4); \
	ADDABS2(0, 6); \
	ADDABS2(2, 7)

// func lagSumsNEON(corr *complex64, energy *float32, x, earlier *complex64, blocks int)
TEXT ·lagSumsNEON(SB), NOSPLIT, $0-40
	MOVD corr+0(FP), R0
	MOVD energy+8(FP), R4
	MOVD x+16(FP), R1
	MOVD earlier+24(FP), R2
	MOVD blocks+32(FP), R3
	SPLAT(0.5, F16, V16)

block:
	ZERO(V4)
	ZERO(V5)
	ZERO(V6)
	ZERO(V7)
	LAG4
	LAG4
	LAG4
	LAG4
	FADDP(4, 5, 4)
	FADDP(4, 4, 4)
	FADD(6, 7, 6)
	SUM4(6)
	FMUL(6, 16, 6)
	FMOVD.P F4, 8(R0)
	FMOVS.P F6, 4(R4)
	SUBS    $1, R3
	BGT     block
	RET

// func envelopeNEON(energy, peak *float32, x *complex64, blocks int)
TEXT ·envelopeNEON(SB), NOSPLIT, $0-32
	MOVD energy+0(FP), R0
	MOVD peak+8(FP), R2
	MOVD x+16(FP), R1
	MOVD blocks+24(FP), R4

block:
	ZERO(V4)
	ZERO(V5)
	MOVD $32, R3

loop:
	VLD2.P 32(R1), [V0.S4, V1.S4]
	ABS2(0, 2)
	FADD(4, 2, 4)
	FMAXNM(5, 2, 5)
	NEXT(loop)
	SUM4(4)
	FMAXV(5, 5)
	FMOVS.P F4, 4(R0)
	FMOVS.P F5, 4(R2)
	SUBS    $1, R4
	BGT     block
	RET

// A Window holds each tap twice, so these two need not part the rails.

// func foldNEON(dst, x, w *complex64, m, periods int)
TEXT ·foldNEON(SB), NOSPLIT, $0-40
	MOVD dst+0(FP), R0
	MOVD x+8(FP), R1
	MOVD w+16(FP), R2
	MOVD m+24(FP), R3
	MOVD periods+32(FP), R4
	LSL  $3, R3, R5
	SUB  $64, R5            // from the middle of a strip to the next period's

strip:
	ZERO(V0)
	ZERO(V1)
	ZERO(V2)
	ZERO(V3)
	ZERO(V4)
	ZERO(V5)
	ZERO(V6)
	ZERO(V7)
	MOVD R1, R6
	MOVD R2, R7
	MOVD R4, R8

period:
	VLD1.P 64(R6), [V8.S4, V9.S4, V10.S4, V11.S4]
	VLD1.P 64(R7), [V16.S4, V17.S4, V18.S4, V19.S4]
	VLD1.P (R6)(R5), [V12.S4, V13.S4, V14.S4, V15.S4]
	VLD1.P (R7)(R5), [V20.S4, V21.S4, V22.S4, V23.S4]
	FMLA(8, 16, 0)
	FMLA(9, 17, 1)
	FMLA(10, 18, 2)
	FMLA(11, 19, 3)
	FMLA(12, 20, 4)
	FMLA(13, 21, 5)
	FMLA(14, 22, 6)
	FMLA(15, 23, 7)
	SUBS   $1, R8
	BGT    period
	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0)
	VST1.P [V4.S4, V5.S4, V6.S4, V7.S4], 64(R0)
	ADD    $128, R1
	ADD    $128, R2
	SUBS   $16, R3
	BGT    strip
	RET

// func addWindowedNEON(dst, src, w *complex64, n int)
TEXT ·addWindowedNEON(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD src+8(FP), R1
	MOVD w+16(FP), R2
	MOVD n+24(FP), R3

loop:
	VLD1.P 32(R1), [V0.S4, V1.S4]
	VLD1.P 32(R2), [V2.S4, V3.S4]
	VLD1   (R0), [V4.S4, V5.S4]
	FMLA(0, 2, 4)
	FMLA(1, 3, 5)
	VST1.P [V4.S4, V5.S4], 32(R0)
	NEXT(loop)
	RET
