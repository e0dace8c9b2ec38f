//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "../vec/neon_arm64.h"

// A register holds half of a checkGroup's lanes. R0 points at them, and NEXT moves it on to
// the other half or the next group, until the R3 halves are done.
#define CHECKS \
	MOVD checks_base+0(FP), R0; \
	MOVD checks_len+8(FP), R3; \
	LSL  $1, R3; \
	MOVD $16, R4; \
	MOVD $const_correctionReach, R5; \
	VDUP R5, V16.H8; \
	MOVD $const_correctionRounding, R5; \
	VDUP R5, V17.H8

#define NEXT(label) \
	ADD  R4, R0; \
	MOVD $checkGroup__size, R5; \
	SUB  R4, R5, R4; \
	SUBS $1, R3; \
	BGT  label

// BOXPLUS sets V8 to the boxPlus of registers a and b. It uses V9 to V11.
#define BOXPLUS(a, b) \
	SMINH(a, b, 8); \
	SMAXH(a, b, 9); \
	VSUB  V8.H8, V9.H8, V10.H8; \
	VADD  V8.H8, V9.H8, V11.H8; \
	UQSUBH(16, 10, 10); \
	UQSUBH(16, 11, 11); \
	MULH(10, 10, 9); \
	MLSH(11, 11, 9); \
	VADD  V17.H8, V9.H8, V9.H8; \
	VUSHR $const_correctionShift, V9.H8, V9.H8; \
	VSUB  V9.H8, V8.H8, V8.H8

// INCOMING sets V0, and the message, to what the bits send, and V1 to its magnitude.
#define INCOMING \
	VLD1.P 16(R1), [V0.H8]; \
	VLD1   (R2), [V1.H8]; \
	VSUB   V1.H8, V0.H8, V0.H8; \
	VST1.P [V0.H8], 16(R2); \
	ABSH(0, 1)

// func gatherNEON(checks []checkGroup, in, messages *int16, first bool)
TEXT ·gatherNEON(SB), NOSPLIT, $0-41
	CHECKS
	MOVD  in+24(FP), R1
	MOVD  messages+32(FP), R2
	MOVBU first+40(FP), R6
	CBZ   R6, later
	MOVD  $const_messageLimit, R6
	VDUP  R6, V18.H8

begin:
	INCOMING
	SMINH(1, 18, 1)
	FMOVQ F0, checkGroup_parity(R0)
	FMOVQ F1, checkGroup_least(R0)
	FMOVQ F18, checkGroup_others(R0)
	NEXT(begin)
	RET

later:
	INCOMING
	FMOVQ checkGroup_parity(R0), F2
	FMOVQ checkGroup_least(R0), F3
	FMOVQ checkGroup_others(R0), F4
	VEOR  V0.B16, V2.B16, V2.B16
	SMAXH(1, 3, 5)
	SMINH(1, 3, 3)
	BOXPLUS(4, 5)
	FMOVQ F2, checkGroup_parity(R0)
	FMOVQ F3, checkGroup_least(R0)
	FMOVQ F8, checkGroup_others(R0)
	NEXT(later)
	RET

// func combineNEON(checks []checkGroup)
TEXT ·combineNEON(SB), NOSPLIT, $0-24
	CHECKS

loop:
	FMOVQ checkGroup_least(R0), F3
	FMOVQ checkGroup_others(R0), F4
	BOXPLUS(3, 4)
	FMOVQ F8, checkGroup_all(R0)
	NEXT(loop)
	RET

// func replyNEON(checks []checkGroup, out, messages *int16)
TEXT ·replyNEON(SB), NOSPLIT, $0-40
	CHECKS
	MOVD out+24(FP), R1
	MOVD messages+32(FP), R2

loop:
	VLD1   (R2), [V0.H8]
	FMOVQ  checkGroup_parity(R0), F2
	FMOVQ  checkGroup_least(R0), F3
	FMOVQ  checkGroup_others(R0), F4
	FMOVQ  checkGroup_all(R0), F5
	ABSH(0, 1)
	VCMEQ  V1.H8, V3.H8, V1.H8
	VBIT   V1.B16, V4.B16, V5.B16
	VEOR   V0.B16, V2.B16, V2.B16
	CMLTZH(2, 2)
	VEOR   V2.B16, V5.B16, V5.B16
	VSUB   V2.H8, V5.H8, V5.H8
	VADD   V0.H8, V5.H8, V0.H8
	VST1.P [V5.H8], 16(R2)
	VST1.P [V0.H8], 16(R1)
	NEXT(loop)
	RET
