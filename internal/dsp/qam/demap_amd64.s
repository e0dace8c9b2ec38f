//go:build amd64 && !purego

#include "textflag.h"

DATA constants<>+0(SB)/4, $127.0
DATA constants<>+4(SB)/4, $-127.0
DATA constants<>+8(SB)/4, $0.5
DATA constants<>+12(SB)/4, $0x7fffffff
GLOBL constants<>(SB), RODATA|NOPTR, $16

// func demapAVX2(soft []int8, row []complex64, snr []float32, planes int, gain, fold float32)
TEXT ·demapAVX2(SB), NOSPLIT, $0-88
	MOVQ         soft_base+0(FP), DI
	MOVQ         row_base+24(FP), SI
	MOVQ         snr_base+48(FP), DX
	MOVQ         snr_len+56(FP), CX
	MOVQ         planes+72(FP), R8
	VBROADCASTSS gain+80(FP), Y8
	VBROADCASTSS fold+84(FP), Y9
	VBROADCASTSS constants<>+0(SB), Y10
	VBROADCASTSS constants<>+4(SB), Y11
	VBROADCASTSS constants<>+8(SB), Y12
	VBROADCASTSS constants<>+12(SB), Y13
	LEAQ         -8(CX), R9              // the last group of components, which may overlap the one before
	XORQ         AX, AX

components:
	VMOVUPS (SI)(AX*4), Y0
	VMULPS  (DX)(AX*4), Y8, Y1
	VMOVAPS Y9, Y2
	LEAQ    (DI)(AX*1), R10
	MOVQ    R8, BX

plane:
	VMULPS       Y0, Y1, Y3
	VMAXPS       Y11, Y3, Y3             // NaN becomes the lower limit
	VMINPS       Y10, Y3, Y3
	VCVTPS2DQ    Y3, Y3
	VEXTRACTI128 $1, Y3, X4
	VPACKSSDW    X4, X3, X3
	VPACKSSWB    X3, X3, X3
	VMOVQ        X3, (R10)
	VANDPS       Y13, Y0, Y0
	VSUBPS       Y0, Y2, Y0
	VMULPS       Y12, Y2, Y2
	ADDQ         CX, R10
	DECQ         BX
	JNZ          plane

	CMPQ    AX, R9
	JEQ     done
	ADDQ    $8, AX
	CMPQ    AX, R9
	CMOVQGT R9, AX
	JMP     components

done:
	VZEROUPPER
	RET
