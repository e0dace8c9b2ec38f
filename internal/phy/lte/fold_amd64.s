//go:build !purego

#include "textflag.h"

// func maxOfSumsAVX2(dst, a, b, c, d *float32, n int)
TEXT ·maxOfSumsAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ a+8(FP), R8
	MOVQ b+16(FP), R9
	MOVQ c+24(FP), R10
	MOVQ d+32(FP), R11
	MOVQ n+40(FP), CX
	XORQ AX, AX

loop:
	VMOVUPS (R8)(AX*4), Y0
	VMOVUPS (R10)(AX*4), Y1
	VADDPS  (R9)(AX*4), Y0, Y0
	VADDPS  (R11)(AX*4), Y1, Y1
	VADDPS  Y1, Y0, Y0
	VMAXPS  (DI)(AX*4), Y0, Y0
	VMOVUPS Y0, (DI)(AX*4)
	ADDQ    $8, AX
	CMPQ    AX, CX
	JLT     loop
	VZEROUPPER
	RET
