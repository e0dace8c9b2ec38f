//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "../../internal/dsp/vec/neon_arm64.h"

// SINTURNS is sinTurns of register t, in place. It uses V8 and V9.
#define SINTURNS(t) \
	FRINTN(t, 8); \
	FSUB(t, 8, t); \
	FMUL(t, t, 8); \
	FMUL(8, 24, 9); \
	FADD(9, 23, 9); \
	FMUL(9, 8, 9); \
	FADD(9, 22, 9); \
	FMUL(9, 8, 9); \
	FADD(9, 21, 9); \
	FMUL(9, 8, 9); \
	FADD(9, 20, 9); \
	FMUL(9, t, t)

// func equalizeNEON(dst, row *complex64, n int, l *lanes, turns, slope float32)
TEXT ·equalizeNEON(SB), NOSPLIT, $0-40
	MOVD  dst+0(FP), R0
	MOVD  row+8(FP), R1
	MOVD  n+16(FP), R3
	MOVD  l+24(FP), R4
	MOVD  lanes_weights(R4), R2
	MOVD  lanes_subbands(R4), R5
	FMOVS turns+32(FP), F16
	FMOVS slope+36(FP), F17
	VDUP  V16.S[0], V16.S4
	VDUP  V17.S[0], V17.S4
	SPLAT(0.25, F18, V18)
	SPLAT(6.2830558, F20, V20)
	SPLAT(-41.3312133, F21, V21)
	SPLAT(81.3667979, F22, V22)
	SPLAT(-74.4778973, F23, V23)
	SPLAT(32.7811846, F24, V24)

loop:
	VLD2.P 32(R5), [V6.S4, V7.S4]
	FMUL(7, 17, 7)
	FADD(7, 16, 7)
	FADD(7, 18, 6)
	SINTURNS(6)
	SINTURNS(7)
	VLD2.P 32(R1), [V0.S4, V1.S4]
	VLD2.P 32(R2), [V2.S4, V3.S4]
	CMUL(0, 2, 4)
	CMUL(4, 6, 0)
	VST2.P [V0.S4, V1.S4], 32(R0)
	SUBS   $4, R3
	BGT    loop
	RET

// DECIDE sets the soft and the hard decision on one component of V0 and V1, with the SNR in V4.
// Each field of components is in a pair of registers. It uses V12 to V14.
#define DECIDE(component, soft, hard) \
	FMUL(component, 16+component, 12); \
	FRINTN(12, 12); \
	FNEG(20+component, 13); \
	FMINNM(12, 20+component, 12); \
	FMAXNM(12, 13, 12); \
	FMUL(12, 18+component, 12); \
	FSUB(component, 12, 13); \
	FMUL(13, 4, 14); \
	FMUL(14, 24+component, 14); \
	FMINNM(14, 28, 14); \
	FMAXNM(14, 29, 14); \
	FMUL(14, 22+component, 14); \
	FADD(12, 14, soft); \
	FABS(22+component, 14); \
	VBIT V26.B16, V13.B16, V14.B16; \
	FADD(12, 14, hard)

// func compareNEON(x, known *complex64, n int, l *lanes, r *components) (sum, moment float32)
TEXT ·compareNEON(SB), NOSPLIT, $0-48
	MOVD    x+0(FP), R0
	MOVD    known+8(FP), R1
	MOVD    n+16(FP), R3
	MOVD    l+24(FP), R4
	MOVD    r+32(FP), R2
	MOVD    lanes_subbands(R4), R5
	MOVD    lanes_snr(R4), R6
	MOVD    lanes_decided(R4), R7
	MOVD    lanes_errors(R4), R8
	VLD2R.P 8(R2), [V16.S4, V17.S4] // perStep
	VLD2R.P 8(R2), [V18.S4, V19.S4] // step
	VLD2R.P 8(R2), [V20.S4, V21.S4] // outermost
	VLD2R.P 8(R2), [V22.S4, V23.S4] // unit
	VLD2R.P 8(R2), [V24.S4, V25.S4] // softness
	VLD2R   (R2), [V26.S4, V27.S4]  // passed, of which only the second counts
	MOVW    $(1<<31), R9
	VDUP    R9, V26.S4
	SPLAT(1.0, F28, V28)
	SPLAT(-1.0, F29, V29)
	ZERO(V30)
	ZERO(V31)

loop:
	VLD2.P 32(R0), [V0.S4, V1.S4]
	VLD2.P 32(R1), [V2.S4, V3.S4]
	VLD2.P 32(R6), [V4.S4, V5.S4]
	VLD2.P 32(R7), [V6.S4, V7.S4]
	DECIDE(0, 8, 10)
	DECIDE(1, 9, 11)

	// Known symbols replace the decisions, and their SNR the weight.
	FCMEQZ(2, 12)
	FCMEQZ(3, 13)
	VAND V12.B16, V13.B16, V12.B16
	VBIF V12.B16, V2.B16, V8.B16
	VBIF V12.B16, V3.B16, V9.B16
	VBIF V12.B16, V2.B16, V10.B16
	VBIF V12.B16, V3.B16, V11.B16
	VBIF V12.B16, V4.B16, V6.B16
	VBIT V27.B16, V1.B16, V9.B16
	VBIT V27.B16, V1.B16, V11.B16

	CSUB(0, 10, 10)
	VLD2   (R8), [V12.S4, V13.S4]
	FMLA(10, 10, 12)
	FMLA(11, 11, 13)
	VST2.P [V12.S4, V13.S4], 32(R8)

	CSUB(8, 0, 8)
	FMUL(1, 8, 12)
	FMLS(0, 9, 12)
	FMUL(12, 6, 12)
	VLD2.P 32(R5), [V2.S4, V3.S4]
	FADD(30, 12, 30)
	FMLA(2, 12, 31)
	SUBS   $4, R3
	BGT    loop
	SUM4(30)
	SUM4(31)
	FMOVS  F30, sum+40(FP)
	FMOVS  F31, moment+44(FP)
	RET
