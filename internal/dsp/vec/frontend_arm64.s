//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "neon_arm64.h"

// func momentsNEON(sum *complex64, energy *float32, x *complex64, n int)
TEXT ·momentsNEON(SB), NOSPLIT, $0-32
	MOVD  sum+0(FP), R0
	MOVD  energy+8(FP), R2
	MOVD  x+16(FP), R1
	MOVD  n+24(FP), R3
	VLD2R (R1), [V2.S4, V3.S4]
	ZERO(V4)
	ZERO(V5)
	ZERO(V6)
	ZERO(V7)

loop:
	VLD2.P 32(R1), [V0.S4, V1.S4]
	CSUB(0, 2, 0)
	CADD(4, 0, 4)
	FMLA(0, 0, 6)
	FMLA(1, 1, 7)
	SUBS   $4, R3
	BGT    loop
	FADDP(4, 5, 4)
	FADDP(4, 4, 4)
	FADD(6, 7, 6)
	SUM4(6)
	FMOVD  F4, (R0)
	FMOVS  F6, (R2)
	RET

// func affineNEON(dst, src *complex64, m *affineMap, n int)
TEXT ·affineNEON(SB), NOSPLIT, $0-32
	MOVD    dst+0(FP), R0
	MOVD    src+8(FP), R1
	MOVD    m+16(FP), R2
	MOVD    n+24(FP), R3
	VLD2R.P 8(R2), [V16.S4, V17.S4] // direct
	VLD2R.P 8(R2), [V18.S4, V19.S4] // cross
	VLD2R   (R2), [V20.S4, V21.S4]  // offset

loop:
	VLD2.P 32(R1), [V0.S4, V1.S4]
	VMOV   V20.B16, V2.B16
	VMOV   V21.B16, V3.B16
	FMLA(0, 16, 2)
	FMLA(1, 17, 3)
	FMLA(1, 18, 2)
	FMLA(0, 19, 3)
	VST2.P [V2.S4, V3.S4], 32(R0)
	SUBS   $4, R3
	BGT    loop
	RET

// func decodeCF32NEON(dst *complex64, src *byte, n int) (invalid int)
TEXT ·decodeCF32NEON(SB), NOSPLIT, $0-32
	MOVD dst+0(FP), R0
	MOVD src+8(FP), R1
	MOVD n+16(FP), R3
	MOVW $const_maxRailBits, R4
	VDUP R4, V16.S4
	MOVW $const_minRailBits, R4
	VDUP R4, V17.S4
	ZERO(V18)
	ZERO(V7)

loop:
	VLD2.P 32(R1), [V0.S4, V1.S4]
	FABS(0, 2)
	FABS(1, 3)
	VUMAX  V2.S4, V3.S4, V4.S4
	CMHI(4, 16, 4)
	VSUB   V4.S4, V7.S4, V7.S4    // a true lane is -1
	CMHI(17, 2, 2)
	CMHI(17, 3, 3)
	VORR   V4.B16, V2.B16, V2.B16
	VORR   V4.B16, V3.B16, V3.B16
	VBIT   V2.B16, V18.B16, V0.B16
	VBIT   V3.B16, V18.B16, V1.B16
	VST2.P [V0.S4, V1.S4], 32(R0)
	SUBS   $4, R3
	BGT    loop
	VADDV  V7.S4, V7
	VMOV   V7.S[0], R4
	MOVD   R4, invalid+24(FP)
	RET

// func decodeBytesNEON(dst *complex64, src *byte, c *byteCode, n int) (clipped int)
TEXT ·decodeBytesNEON(SB), NOSPLIT, $0-40
	MOVD  dst+0(FP), R0
	MOVD  src+8(FP), R1
	MOVD  c+16(FP), R2
	MOVD  n+24(FP), R3
	VLD4R (R2), [V16.S4, V17.S4, V18.S4, V19.S4]
	VDUP  V16.B[0], V16.B16
	SCVTF(18, 18)
	MOVD  R3, R5
	ZERO(V7)

loop:
	VLD1.P  8(R1), [V0.B8]
	VEOR    V16.B16, V0.B16, V0.B16
	VUSHLL  $1, V0.B8, V0.H8
	VUSHLL2 $0, V0.H8, V1.S4
	VUSHLL  $0, V0.H4, V0.S4
	VSUB    V17.S4, V0.S4, V0.S4
	VSUB    V17.S4, V1.S4, V1.S4
	SCVTF(0, 0)
	SCVTF(1, 1)
	FABS(0, 2)
	FABS(1, 3)
	VUZP1   V3.S4, V2.S4, V4.S4
	VUZP2   V3.S4, V2.S4, V5.S4
	VUMAX   V4.S4, V5.S4, V4.S4
	CMHI(18, 4, 4)
	VSUB    V4.S4, V7.S4, V7.S4     // counts the samples that are not clipped
	FMUL(0, 19, 0)
	FMUL(1, 19, 1)
	VST1.P  [V0.S4, V1.S4], 32(R0)
	SUBS    $4, R3
	BGT     loop
	VADDV   V7.S4, V7
	VMOV    V7.S[0], R4
	SUB     R4, R5
	MOVD    R5, clipped+32(FP)
	RET
