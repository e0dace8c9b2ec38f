//go:build !purego

#include "textflag.h"
#include "../vec/neon_arm64.h"

// QUANTIZE sets d to the soft bits of the components in x, then folds those about V6.
#define QUANTIZE(x, weight, d) \
	FMUL(x, weight, d); \
	FMAXNM(d, 19, d); \
	FMINNM(d, 18, d); \
	FCVTNS(d, d); \
	FABS(x, x); \
	FSUB(6, x, x)

// func demapNEON(soft *int8, row *complex64, snr *float32, n, stride, planes int, gain, fold float32)
TEXT ·demapNEON(SB), NOSPLIT, $0-56
	MOVD  soft+0(FP), R0
	MOVD  row+8(FP), R1
	MOVD  snr+16(FP), R2
	MOVD  n+24(FP), R3
	MOVD  stride+32(FP), R4
	MOVD  planes+40(FP), R5
	FMOVS gain+48(FP), F16
	FMOVS fold+52(FP), F17
	VDUP  V16.S[0], V16.S4
	SPLAT(127.0, F18, V18)
	SPLAT(-127.0, F19, V19)
	SPLAT(0.5, F20, V20)

symbols:
	VLD1.P 32(R1), [V0.S4, V1.S4]
	VLD1.P 32(R2), [V2.S4, V3.S4]
	FMUL(2, 16, 2)
	FMUL(3, 16, 3)
	VDUP   V17.S[0], V6.S4
	MOVD   R0, R6
	MOVD   R5, R7

plane:
	QUANTIZE(0, 2, 4)
	QUANTIZE(1, 3, 5)
	XTN(4, 4)
	XTN2(5, 4)
	XTNH(4, 4)
	VST1.P [V4.B8], (R6)(R4)
	FMUL(6, 20, 6)
	SUBS   $1, R7
	BGT    plane
	ADD    $8, R0
	SUBS   $4, R3
	BGT    symbols
	RET
