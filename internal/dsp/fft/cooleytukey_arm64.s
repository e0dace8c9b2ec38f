//go:build !purego

#include "textflag.h"
#include "../vec/neon_arm64.h"

// Four butterflies run side by side, one in each lane. Input r is in V(2r) and V(2r+1).
// V29 holds √½, and V30 and V31 the two parts of cooleyTukey.quarter.
#define CONSTANTS(quarter) \
	VLD2R (quarter), [V30.S4, V31.S4]; \
	SPLAT(0.7071067811865476, F29, V29)

#define TURN(a, d) FMUL(a+1, 30, d); FMUL(a, 31, d+1)

#define BUTTERFLY4(x0, x1, x2, x3) \
	CADD(x0, x2, 16); \
	CSUB(x0, x2, 18); \
	CADD(x1, x3, 20); \
	CSUB(x1, x3, 22); \
	TURN(22, 24); \
	CADD(16, 20, x0); \
	CADD(18, 24, x1); \
	CSUB(16, 20, x2); \
	CSUB(18, 24, x3)

// JOIN sets even to even + odd, and the pair after it to even - odd.
#define JOIN(even, odd) CSUB(even, odd, even+2); CADD(even, odd, even)

// BUTTERFLY8 leaves outputs 0 to 7 in the pairs 0, 4, 8, 12, 2, 6, 10 and 14.
#define BUTTERFLY8 \
	BUTTERFLY4(0, 4, 8, 12); \
	BUTTERFLY4(2, 6, 10, 14); \
	VMOV V2.B16, V16.B16; \
	VMOV V3.B16, V17.B16; \
	TURN(6, 18); \
	CADD(18, 6, 18); \
	FMUL(18, 29, 18); \
	FMUL(19, 29, 19); \
	TURN(10, 20); \
	TURN(14, 22); \
	CSUB(22, 14, 22); \
	FMUL(22, 29, 22); \
	FMUL(23, 29, 23); \
	JOIN(0, 16); \
	JOIN(4, 18); \
	JOIN(8, 20); \
	JOIN(12, 22)

// STORELANE is ST2 of one lane of a pair to (R7), which moves on.
#define STORELANE(pair, lane) WORD $(0x0DBF8000 | ((lane)>>1)<<30 | ((lane)&1)<<12 | 7<<5 | (pair))

#define SCATTER(lane) \
	MOVWU.P 4(R2), R7; \
	ADD     R7<<3, R0, R7; \
	STORELANE(0, lane); \
	STORELANE(4, lane); \
	STORELANE(8, lane); \
	STORELANE(12, lane); \
	STORELANE(2, lane); \
	STORELANE(6, lane); \
	STORELANE(10, lane); \
	STORELANE(14, lane)

// func scatterNEON(dst, src *complex64, place *uint32, n int, quarter *complex64)
TEXT ·scatterNEON(SB), NOSPLIT, $0-40
	MOVD dst+0(FP), R0
	MOVD src+8(FP), R1
	MOVD place+16(FP), R2
	MOVD n+24(FP), R3     // also the bytes between a butterfly's inputs
	MOVD quarter+32(FP), R4
	CONSTANTS(R4)
	MOVD R3, R5

loop:
	MOVD   R1, R6
	VLD2.P (R6)(R3), [V0.S4, V1.S4]
	VLD2.P (R6)(R3), [V2.S4, V3.S4]
	VLD2.P (R6)(R3), [V4.S4, V5.S4]
	VLD2.P (R6)(R3), [V6.S4, V7.S4]
	VLD2.P (R6)(R3), [V8.S4, V9.S4]
	VLD2.P (R6)(R3), [V10.S4, V11.S4]
	VLD2.P (R6)(R3), [V12.S4, V13.S4]
	VLD2   (R6), [V14.S4, V15.S4]
	BUTTERFLY8
	SCATTER(0)
	SCATTER(1)
	SCATTER(2)
	SCATTER(3)
	ADD    $32, R1
	SUBS   $32, R5
	BGT    loop
	RET

// TWIDDLED loads the next input from (R8), times its factors from (R9).
#define TWIDDLED(pair) \
	VLD2.P (R8)(R5), [V16.S4, V17.S4]; \
	VLD2.P (R9)(R10), [V18.S4, V19.S4]; \
	CMUL(16, 18, pair)

#define STORE(re, im) VST2.P [re.S4, im.S4], (R8)(R5)

// func mergeNEON(x, twiddles *complex64, n, radix, span int, quarter *complex64)
TEXT ·mergeNEON(SB), NOSPLIT, $0-48
	MOVD x+0(FP), R0
	MOVD twiddles+8(FP), R1
	MOVD n+16(FP), R2
	MOVD radix+24(FP), R3
	MOVD span+32(FP), R5
	MOVD quarter+40(FP), R4
	CONSTANTS(R4)
	ADD  R2<<3, R0, R2      // the end
	LSL  $3, R5             // in bytes, as is R6, the place within the span
	SUB  $1, R3, R11
	MOVD $64, R10

run:
	MOVD $0, R6

four:
	AND    $~63, R6, R9
	MADD   R11, R1, R9, R9
	AND    $32, R6, R7
	ADD    R7, R9
	ADD    R6, R0, R8
	VLD2.P (R8)(R5), [V0.S4, V1.S4]
	TWIDDLED(2)
	TWIDDLED(4)
	TWIDDLED(6)
	CMP    $4, R3
	BNE    eight
	BUTTERFLY4(0, 2, 4, 6)
	ADD    R6, R0, R8
	STORE(V0, V1)
	STORE(V2, V3)
	STORE(V4, V5)
	STORE(V6, V7)
	B      next

eight:
	TWIDDLED(8)
	TWIDDLED(10)
	TWIDDLED(12)
	TWIDDLED(14)
	BUTTERFLY8
	ADD R6, R0, R8
	STORE(V0, V1)
	STORE(V4, V5)
	STORE(V8, V9)
	STORE(V12, V13)
	STORE(V2, V3)
	STORE(V6, V7)
	STORE(V10, V11)
	STORE(V14, V15)

next:
	ADD  $32, R6
	CMP  R5, R6
	BLT  four
	MADD R3, R0, R5, R0
	CMP  R2, R0
	BLO  run
	RET
