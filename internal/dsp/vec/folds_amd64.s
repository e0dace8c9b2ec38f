//go:build !purego

#include "textflag.h"

// R8 is a period in bytes, and R9 three. Each macro covers three periods from R12, and moves it on.

#define TAPS(a, b, c) \
	VMOVUPS (R12), a;       \
	VMOVUPS (R12)(R8*1), b; \
	VMOVUPS (R12)(R8*2), c; \
	ADDQ    R9, R12

#define SUM(op, a, b, c) \
	op   (R12), a, Z27;       \
	op   (R12)(R8*1), b, Z28; \
	op   (R12)(R8*2), c, Z29; \
	ADDQ R9, R12

// func foldEachAVX512(dst, x, w *complex64, period, hop, count int)
TEXT ·foldEachAVX512(SB), NOSPLIT, $0-48
	MOVQ period+24(FP), R8
	MOVQ hop+32(FP), R10
	SHLQ $3, R8
	SHLQ $3, R10
	LEAQ (R8)(R8*2), R9
	XORQ BX, BX

	// A strip is eight samples of every period, BX bytes into it.
strip:
	MOVQ w+16(FP), R12
	ADDQ BX, R12
	TAPS(Z0, Z1, Z2)
	TAPS(Z3, Z4, Z5)
	TAPS(Z6, Z7, Z8)
	TAPS(Z9, Z10, Z11)
	TAPS(Z12, Z13, Z14)
	TAPS(Z30, Z16, Z17)
	TAPS(Z18, Z19, Z20)
	TAPS(Z21, Z22, Z23)
	TAPS(Z24, Z25, Z26)
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ count+40(FP), CX

position:
	LEAQ (SI)(BX*1), R12
	SUM(VMULPS, Z0, Z1, Z2)
	SUM(VFMADD231PS, Z3, Z4, Z5)
	SUM(VFMADD231PS, Z6, Z7, Z8)
	SUM(VFMADD231PS, Z9, Z10, Z11)
	SUM(VFMADD231PS, Z12, Z13, Z14)
	SUM(VFMADD231PS, Z30, Z16, Z17)
	SUM(VFMADD231PS, Z18, Z19, Z20)
	SUM(VFMADD231PS, Z21, Z22, Z23)
	SUM(VFMADD231PS, Z24, Z25, Z26)
	VADDPS  Z27, Z28, Z28
	VADDPS  Z28, Z29, Z29
	VMOVUPS Z29, (DI)(BX*1)
	ADDQ    R8, DI
	ADDQ    R10, SI
	DECQ    CX
	JNZ     position

	ADDQ $64, BX
	CMPQ BX, R8
	JLT  strip
	VZEROUPPER
	RET
