//go:build !purego

#include "textflag.h"

#define MOMENT(offset, sum, energy) \
	VSUBPS      offset(SI), Y8, Y9 \
	VSUBPS      Y9, sum, sum       \
	VFMADD231PS Y9, Y9, energy

// func momentsAVX2(x *complex64, n int) (re, im, energy float32)
TEXT ·momentsAVX2(SB), NOSPLIT, $0-28
	MOVQ         x+0(FP), SI
	MOVQ         n+8(FP), CX
	VBROADCASTSD (SI), Y8
	VXORPS       Y0, Y0, Y0
	VXORPS       Y1, Y1, Y1
	VXORPS       Y2, Y2, Y2
	VXORPS       Y3, Y3, Y3
	VXORPS       Y4, Y4, Y4
	VXORPS       Y5, Y5, Y5
	VXORPS       Y6, Y6, Y6
	VXORPS       Y7, Y7, Y7

loop:
	MOMENT(0, Y0, Y4)
	MOMENT(32, Y1, Y5)
	MOMENT(64, Y2, Y6)
	MOMENT(96, Y3, Y7)
	ADDQ $128, SI
	SUBQ $16, CX
	JNZ  loop

	VADDPS       Y1, Y0, Y0
	VADDPS       Y3, Y2, Y2
	VADDPS       Y2, Y0, Y0
	VADDPS       Y5, Y4, Y4
	VADDPS       Y7, Y6, Y6
	VADDPS       Y6, Y4, Y4
	VEXTRACTF128 $1, Y0, X1
	VEXTRACTF128 $1, Y4, X5
	VADDPS       X1, X0, X0
	VADDPS       X5, X4, X4
	VMOVHLPS     X0, X0, X1
	VMOVHLPS     X4, X4, X5
	VADDPS       X1, X0, X0
	VADDPS       X5, X4, X4
	VMOVSHDUP    X0, X1
	VMOVSHDUP    X4, X5
	VADDSS       X5, X4, X4
	VMOVSS       X0, re+16(FP)
	VMOVSS       X1, im+20(FP)
	VMOVSS       X4, energy+24(FP)
	VZEROUPPER
	RET

#define AFFINE(offset) \
	VMOVUPS     offset(SI), Y3 \
	VPERMILPS   $0xb1, Y3, Y4  \
	VFMADD213PS Y2, Y0, Y3     \
	VFMADD231PS Y4, Y1, Y3     \
	VMOVUPS     Y3, offset(DI)

// func affineAVX2(dst, src *complex64, n int, m *affineMap)
TEXT ·affineAVX2(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), CX
	MOVQ         m+24(FP), AX
	VBROADCASTSD 0(AX), Y0
	VBROADCASTSD 8(AX), Y1
	VBROADCASTSD 16(AX), Y2

loop:
	AFFINE(0)
	AFFINE(32)
	AFFINE(64)
	AFFINE(96)
	ADDQ $128, SI
	ADDQ $128, DI
	SUBQ $16, CX
	JNZ  loop
	VZEROUPPER
	RET

// CENTRE starts two sums from the centre tap. Each load holds the wanted samples in its
// odd places, so that it begins at an even sample like the others.
#define CENTRE(offset, a, b) \
	VPERMILPD $15, offset(AX), a      \
	VPERMILPD $15, (offset+32)(AX), b \
	VMULPS    Y9, a, a                \
	VMULPS    Y9, b, b

// EVENS stores the samples in the even places of a and b.
#define EVENS(offset, a, b) \
	VUNPCKLPD b, a, a     \
	VPERMPD   $0xd8, a, a \
	VMOVUPS   a, offset(DI)

// func halfBandAVX2(dst, src *complex64, n int, taps *float32, count int)
// It filters 32 neighbouring samples at a time and keeps the even ones.
TEXT ·halfBandAVX2(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), CX
	MOVQ         taps+24(FP), R8
	MOVQ         count+32(FP), R9
	MOVL         $0x3f000000, AX    // 0.5
	VMOVD        AX, X9
	VBROADCASTSS X9, Y9

group:
	LEAQ -16(SI)(R9*8), AX
	CENTRE(0, Y0, Y1)
	CENTRE(64, Y2, Y3)
	CENTRE(128, Y4, Y5)
	CENTRE(192, Y6, Y7)
	MOVQ SI, AX
	XORQ BX, BX

tap:
	VBROADCASTSS (R8)(BX*4), Y8
	VFMADD231PS  0(AX), Y8, Y0
	VFMADD231PS  32(AX), Y8, Y1
	VFMADD231PS  64(AX), Y8, Y2
	VFMADD231PS  96(AX), Y8, Y3
	VFMADD231PS  128(AX), Y8, Y4
	VFMADD231PS  160(AX), Y8, Y5
	VFMADD231PS  192(AX), Y8, Y6
	VFMADD231PS  224(AX), Y8, Y7
	ADDQ         $16, AX
	INCQ         BX
	CMPQ         BX, R9
	JLT          tap

	EVENS(0, Y0, Y1)
	EVENS(32, Y2, Y3)
	EVENS(64, Y4, Y5)
	EVENS(96, Y6, Y7)
	ADDQ $256, SI
	ADDQ $128, DI
	SUBQ $16, CX
	JNZ  group
	VZEROUPPER
	RET

// Permutations that repeat each of the low four taps, and each of the high four, for I and Q.
DATA tapPairs<>+0(SB)/8, $0x0000000000000000
DATA tapPairs<>+8(SB)/8, $0x0000000100000001
DATA tapPairs<>+16(SB)/8, $0x0000000200000002
DATA tapPairs<>+24(SB)/8, $0x0000000300000003
DATA tapPairs<>+32(SB)/8, $0x0000000400000004
DATA tapPairs<>+40(SB)/8, $0x0000000500000005
DATA tapPairs<>+48(SB)/8, $0x0000000600000006
DATA tapPairs<>+56(SB)/8, $0x0000000700000007
GLOBL tapPairs<>(SB), RODATA|NOPTR, $64

// TAPS8 adds 8 taps, blended from the rows at AX and AX+R9, times the samples at BX.
#define TAPS8(offset, a, b) \
	VMULPS      offset(AX), Y11, Y4       \
	VFMADD231PS offset(AX)(R9*1), Y10, Y4 \
	VPERMPS     Y4, Y8, Y5                \
	VPERMPS     Y4, Y9, Y6                \
	VFMADD231PS (2*offset)(BX), Y5, a     \
	VFMADD231PS (2*offset+32)(BX), Y6, b

// func polyphaseAVX2(dst, src *complex64, n int, table *float32, width, rows int, pos, step uint64)
TEXT ·polyphaseAVX2(SB), NOSPLIT, $0-64
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), CX
	MOVQ         table+24(FP), R8
	MOVQ         width+32(FP), R9
	MOVQ         rows+40(FP), R10
	MOVQ         pos+48(FP), R11
	MOVQ         step+56(FP), R12
	SHLQ         $2, R9                  // bytes in a row
	VMOVUPS      tapPairs<>+0(SB), Y8
	VMOVUPS      tapPairs<>+32(SB), Y9
	MOVL         $0x3f800000, AX         // 1.0
	VMOVD        AX, X7
	VBROADCASTSS X7, Y7

	// Every lane of Y12 counts the fraction between two rows, modulo 2³².
	MOVQ         R11, AX
	IMULQ        R10, AX
	VMOVD        AX, X12
	VPBROADCASTD X12, Y12
	MOVQ         R12, AX
	IMULQ        R10, AX
	VMOVD        AX, X13
	VPBROADCASTD X13, Y13

output:
	MOVL   R11, AX
	IMULQ  R10, AX
	SHRQ   $32, AX
	IMULQ  R9, AX
	ADDQ   R8, AX
	MOVQ   R11, BX
	SHRQ   $32, BX
	LEAQ   (SI)(BX*8), BX
	VPSRLD $9, Y12, Y10
	VPOR   Y7, Y10, Y10  // 1 + fraction
	VSUBPS Y7, Y10, Y10
	VSUBPS Y10, Y7, Y11
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	MOVQ   R9, DX
	SHRQ   $6, DX
	JZ     odd

taps:
	TAPS8(0, Y0, Y1)
	TAPS8(32, Y2, Y3)
	ADDQ $64, AX
	ADDQ $128, BX
	DECQ DX
	JNZ  taps

odd:
	TESTQ $32, R9
	JZ    sum
	TAPS8(0, Y0, Y1)

sum:
	VADDPS       Y1, Y0, Y0
	VADDPS       Y3, Y2, Y2
	VADDPS       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	VMOVHLPS     X0, X0, X1
	VADDPS       X1, X0, X0
	VMOVSD       X0, (DI)
	VPADDD       Y13, Y12, Y12
	ADDQ         R12, R11
	ADDQ         $8, DI
	DECQ         CX
	JNZ          output
	VZEROUPPER
	RET
