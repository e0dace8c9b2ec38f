//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "../vec/neon_arm64.h"

// The metrics are in V0 to V7. V16 to V23 hold the labels, a pair of registers for each eight
// butterflies; V24 and V25 the bit of each lane's two decisions; V26 and V27 the step's soft
// values, and V28 their sum.

#define LABELS(first, second) \
	VLD2.P 16(R4), [first.B8, second.B8]; \
	VUSHLL $0, first.B8, first.H8; \
	VUSHLL $0, second.B8, second.H8

// BUTTERFLIES takes eight lower and upper states to the even and odd ones that follow, in
// their place, and sets bits to the decisions. It uses V8 to V11, V29 and V30.
#define BUTTERFLIES(labels, lower, upper, even, odd, bits) \
	MULH(labels, 26, 29); \
	MLAH(labels+1, 27, 29); \
	VSUB V29.H8, V28.H8, V30.H8; \
	VADD V29.H8, lower.H8, V8.H8; \
	VADD V30.H8, upper.H8, V9.H8; \
	VADD V30.H8, lower.H8, V10.H8; \
	VADD V29.H8, upper.H8, V11.H8; \
	SMAXH(8, 9, even); \
	SMAXH(10, 11, odd); \
	CMGTH(9, 8, 8); \
	CMGTH(11, 10, 10); \
	VAND V24.B16, V8.B16, bits.B16; \
	VBIT V25.B16, V10.B16, bits.B16

// func sweepNEON(m *metrics, decisions *uint64, pairs *int8, n int, d *direction)
TEXT ·sweepNEON(SB), NOSPLIT, $0-40
	MOVD   m+0(FP), R0
	MOVD   decisions+8(FP), R1
	MOVD   pairs+16(FP), R2
	MOVD   n+24(FP), R3
	MOVD   d+32(FP), R4
	MOVD   direction_stride(R4), R5
	LABELS(V16, V17)
	LABELS(V18, V19)
	LABELS(V20, V21)
	LABELS(V22, V23)
	VMOVQ  $0x0040001000040001, $0x4000100004000100, V24
	VSHL   $1, V24.H8, V25.H8
	MOVD   R0, R6
	VLD1.P 64(R6), [V0.H8, V1.H8, V2.H8, V3.H8]
	VLD1   (R6), [V4.H8, V5.H8, V6.H8, V7.H8]

step:
	MOVB  (R2), R7
	MOVB  1(R2), R8
	VDUP  R7, V26.H8
	VDUP  R8, V27.H8
	VADD  V26.H8, V27.H8, V28.H8
	BUTTERFLIES(16, V0, V4, 0, 4, V12)
	BUTTERFLIES(18, V1, V5, 1, 5, V13)
	BUTTERFLIES(20, V2, V6, 2, 6, V14)
	BUTTERFLIES(22, V3, V7, 3, 7, V15)
	VADDP V13.H8, V12.H8, V12.H8
	VADDP V15.H8, V14.H8, V14.H8
	VADDP V14.H8, V12.H8, V12.H8
	VADDP V12.H8, V12.H8, V12.H8
	FMOVD F12, (R1)

	// Even and odd states go back into order.
	VZIP2 V4.H8, V0.H8, V8.H8
	VZIP1 V4.H8, V0.H8, V0.H8
	VZIP1 V5.H8, V1.H8, V9.H8
	VZIP2 V5.H8, V1.H8, V10.H8
	VZIP1 V6.H8, V2.H8, V4.H8
	VZIP2 V6.H8, V2.H8, V5.H8
	VZIP1 V7.H8, V3.H8, V6.H8
	VZIP2 V7.H8, V3.H8, V7.H8
	VMOV  V8.B16, V1.B16
	VMOV  V9.B16, V2.B16
	VMOV  V10.B16, V3.B16

	ADD  R5<<3, R1
	ADD  R5<<1, R2
	SUB  $1, R3

	// A metric grows by at most 256 in a step, so every 32nd, and the last, brings them back.
	TST  $31, R3
	BNE  step
	VDUP V0.H[0], V8.H8
	VSUB V8.H8, V0.H8, V0.H8
	VSUB V8.H8, V1.H8, V1.H8
	VSUB V8.H8, V2.H8, V2.H8
	VSUB V8.H8, V3.H8, V3.H8
	VSUB V8.H8, V4.H8, V4.H8
	VSUB V8.H8, V5.H8, V5.H8
	VSUB V8.H8, V6.H8, V6.H8
	VSUB V8.H8, V7.H8, V7.H8
	CBNZ R3, step
	VST1 [V0.H8, V1.H8, V2.H8, V3.H8], (R0)
	VST1 [V4.H8, V5.H8, V6.H8, V7.H8], (R6)
	RET
