//go:build !purego

#include "textflag.h"

// func mmseAVX2(weights, response *complex64, n int, noise, floor float32)
TEXT ·mmseAVX2(SB), NOSPLIT, $0-32
	MOVQ         weights+0(FP), DI
	MOVQ         response+8(FP), SI
	MOVQ         n+16(FP), CX
	VBROADCASTSS noise+24(FP), Y4
	VBROADCASTSS floor+28(FP), Y5
	VPCMPEQD     Y6, Y6, Y6
	VPSLLQ       $63, Y6, Y6       // the sign of each imaginary part

loop:
	VMOVUPS   (SI), Y0
	VMULPS    Y0, Y0, Y1
	VPERMILPS $0xb1, Y1, Y2
	VADDPS    Y2, Y1, Y1
	VADDPS    Y4, Y1, Y1        // |H|² + noise, in both parts
	VCMPPS    $0x1e, Y5, Y1, Y2 // above the floor?
	VXORPS    Y6, Y0, Y0
	VDIVPS    Y1, Y0, Y0
	VANDPS    Y2, Y0, Y0
	VMOVUPS   Y0, (DI)
	ADDQ      $32, SI
	ADDQ      $32, DI
	SUBQ      $4, CX
	JNZ       loop
	VZEROUPPER
	RET
