//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// In every kernel DI is dst, SI is src, CX counts samples down, Y14 is zero, and the
// four lanes of Y13 count the samples that are in range.

#define SPLAT(value, x, y) \
	MOVL         $value, AX; \
	VMOVD        AX, x;      \
	VPBROADCASTD x, y

#define BEGIN \
	VPXOR Y13, Y13, Y13; \
	VPXOR Y14, Y14, Y14

// TALLY turns a mask of rails out of range into one of samples in range, and counts it.
#define TALLY(mask) \
	VPCMPEQQ Y14, mask, mask; \
	VPSUBQ   mask, Y13, Y13

// TOTAL leaves the count in AX.
#define TOTAL \
	VEXTRACTI128 $1, Y13, X0;   \
	VPADDQ       X13, X0, X0;   \
	VPSHUFD      $0x4e, X0, X1; \
	VPADDQ       X1, X0, X0;    \
	VMOVQ        X0, AX;        \
	VZEROUPPER

// FULLSCALE sets Y10 to full, Y11 to 1/full and Y12 to full-1.
#define FULLSCALE(full) \
	SPLAT(full, X10, Y10);       \
	SPLAT(0x3f800000, X11, Y11); \
	VCVTDQ2PS Y10, Y0;           \
	VDIVPS    Y0, Y11, Y11;      \
	VPCMPEQD  Y12, Y12, Y12;     \
	VPADDD    Y10, Y12, Y12

// SCALE stores the integer rails in v as floats.
#define SCALE(v, at) \
	VPABSD    v, Y2;       \
	VPCMPGTD  Y12, Y2, Y2; \
	TALLY(Y2);             \
	VCVTDQ2PS v, v;        \
	VMULPS    Y11, v, v;   \
	VMOVUPS   v, at(DI)

// CLAIM is PREFETCHW 4096(DI), which the assembler lacks. Decoded samples replace ones that
// another core has read, and a store alone would wait for that core to give up its copy.
#define CLAIM BYTE $0x0f; BYTE $0x0d; BYTE $0x8f; LONG $4096

#define NEXT(dstBytes, srcBytes) \
	ADDQ $dstBytes, DI; \
	ADDQ $srcBytes, SI; \
	SUBQ $8, CX

// func decodeCU8AVX2(dst *complex64, src *byte, n int) int
TEXT ·decodeCU8AVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	BEGIN
	FULLSCALE(255)

loop:
	VPMOVZXBD (SI), Y0
	VPMOVZXBD 8(SI), Y1
	VPADDD    Y0, Y0, Y0
	VPADDD    Y1, Y1, Y1
	VPSUBD    Y10, Y0, Y0
	VPSUBD    Y10, Y1, Y1
	CLAIM
	SCALE(Y0, 0)
	SCALE(Y1, 32)
	NEXT(64, 16)
	JNZ       loop
	TOTAL
	MOVQ      AX, ret+24(FP)
	RET

// func decodeCS8AVX2(dst *complex64, src *byte, n int) int
TEXT ·decodeCS8AVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	BEGIN
	FULLSCALE(127)

loop:
	VPMOVSXBD (SI), Y0
	VPMOVSXBD 8(SI), Y1
	CLAIM
	SCALE(Y0, 0)
	SCALE(Y1, 32)
	NEXT(64, 16)
	JNZ       loop
	TOTAL
	MOVQ      AX, ret+24(FP)
	RET

// func decodeCS16AVX2(dst *complex64, src *byte, n int) int
TEXT ·decodeCS16AVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	BEGIN
	FULLSCALE(32767)

loop:
	VPMOVSXWD (SI), Y0
	VPMOVSXWD 16(SI), Y1
	CLAIM
	SCALE(Y0, 0)
	SCALE(Y1, 32)
	NEXT(64, 32)
	JNZ       loop
	TOTAL
	MOVQ      AX, ret+24(FP)
	RET

// CLEAN copies four samples, less those above Y11 and the rails below Y12.
#define CLEAN(at) \
	VMOVDQU  at(SI), Y0;  \
	VPAND    Y10, Y0, Y1; \
	VPCMPGTD Y11, Y1, Y2; \
	VPCMPGTD Y1, Y12, Y1; \
	TALLY(Y2);            \
	VPANDN   Y0, Y1, Y0;  \
	VPAND    Y2, Y0, Y0;  \
	VMOVDQU  Y0, at(DI)

// func decodeCF32AVX2(dst *complex64, src *byte, n int) int
TEXT ·decodeCF32AVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	BEGIN
	SPLAT(0x7fffffff, X10, Y10)
	SPLAT(const_maxRailBits, X11, Y11)
	SPLAT(const_minRailBits, X12, Y12)

loop:
	CLAIM
	CLEAN(0)
	CLEAN(32)
	NEXT(64, 64)
	JNZ  loop
	TOTAL
	MOVQ AX, ret+24(FP)
	RET

// QUANTIZE loads four samples into v as integers, cut to the bits of Y12.
#define QUANTIZE(at, v) \
	VMOVUPS   at(SI), v;          \
	VCMPPS    $7, v, v, Y2;       \
	VANDPS    Y2, v, v;           \
	VANDPS    Y10, v, Y2;         \
	VCMPPS    $0x1e, Y11, Y2, Y2; \
	TALLY(Y2);                    \
	VMULPS    Y6, v, v;           \
	VADDPS    Y7, v, v;           \
	VMAXPS    Y8, v, v;           \
	VMINPS    Y9, v, v;           \
	VCVTPS2DQ v, v;               \
	VPAND     Y12, v, v

// WORDS leaves eight samples in Y0 as 16-bit rails.
#define WORDS \
	QUANTIZE(0, Y0);      \
	QUANTIZE(32, Y1);     \
	VPACKUSDW Y1, Y0, Y0; \
	VPERMQ    $0xd8, Y0, Y0

// func encodeRailsAVX2(dst *byte, src *complex64, n int, c *railCode, width int) int
TEXT ·encodeRailsAVX2(SB), NOSPLIT, $0-48
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), CX
	MOVQ         c+24(FP), BX
	BEGIN
	VBROADCASTSS railCode_scale(BX), Y6
	VBROADCASTSS railCode_offset(BX), Y7
	VBROADCASTSS railCode_low(BX), Y8
	VBROADCASTSS railCode_high(BX), Y9
	SPLAT(0x7fffffff, X10, Y10)
	SPLAT(0x3f800000, X11, Y11)
	SPLAT(0xffff, X12, Y12)
	CMPQ         width+32(FP), $2
	JEQ          words
	VPSRLD       $8, Y12, Y12

bytes:
	WORDS
	VEXTRACTI128 $1, Y0, X1
	VPACKUSWB    X1, X0, X0
	VMOVDQU      X0, (DI)
	NEXT(16, 64)
	JNZ          bytes
	JMP          done

words:
	WORDS
	VMOVDQU Y0, (DI)
	NEXT(32, 64)
	JNZ     words

done:
	TOTAL
	MOVQ AX, ret+40(FP)
	RET
