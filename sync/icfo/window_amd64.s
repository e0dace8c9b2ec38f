//go:build !purego

#include "textflag.h"

// func bestSumAVX2(power *float32, n, width int) float32
// n is a positive multiple of 32, and width at least 1.
TEXT ·bestSumAVX2(SB), NOSPLIT, $0-28
	MOVQ   power+0(FP), SI
	MOVQ   n+8(FP), CX
	MOVQ   width+16(FP), DX
	VXORPS Y4, Y4, Y4

block: // Y0 to Y3 sum the windows at 32 successive starts.
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	XORQ   AX, AX

tap:
	VADDPS (SI)(AX*4), Y0, Y0
	VADDPS 32(SI)(AX*4), Y1, Y1
	VADDPS 64(SI)(AX*4), Y2, Y2
	VADDPS 96(SI)(AX*4), Y3, Y3
	INCQ   AX
	CMPQ   AX, DX
	JLT    tap

	VMAXPS Y1, Y0, Y0
	VMAXPS Y3, Y2, Y2
	VMAXPS Y2, Y0, Y0
	VMAXPS Y4, Y0, Y4
	ADDQ   $128, SI
	SUBQ   $32, CX
	JGT    block

	VEXTRACTF128 $1, Y4, X0
	VMAXPS       X0, X4, X4
	VMOVHLPS     X4, X4, X0
	VMAXPS       X0, X4, X4
	VMOVSHDUP    X4, X0
	VMAXSS       X0, X4, X4
	VMOVSS       X4, ret+24(FP)
	VZEROUPPER
	RET
