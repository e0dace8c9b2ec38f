//go:build !purego

#include "textflag.h"
#include "kernels_amd64.h"

// POWERS sets dst to |x|² of the eight samples at an offset, in some order.
#define POWERS(offset, dst) \
	VMOVUPS     offset(SI), Y8; \
	VSHUFPS     $0xdd, offset+32(SI), Y8, Y9; \
	VSHUFPS     $0x88, offset+32(SI), Y8, Y8; \
	VMULPS      Y8, Y8, dst; \
	VFMADD231PS Y9, Y9, dst

// REDUCE folds the eight lanes of a register into its first with op.
#define REDUCE(op, y, x) \
	VEXTRACTF128 $1, y, X8; \
	op           X8, x, x; \
	VMOVHLPS     x, x, X8; \
	op           X8, x, x; \
	VMOVSHDUP    x, X8; \
	op           X8, x, x

// func envelope(energy, peak []float32, x []complex64)
TEXT ·envelope(SB), NOSPLIT, $0-72
	TWIN(·envelopeGo)
	MOVQ energy_base+0(FP), DI
	MOVQ energy_len+8(FP), CX
	MOVQ peak_base+24(FP), DX
	MOVQ x_base+48(FP), SI
	XORQ AX, AX
	JMP  test

block:
	POWERS(0, Y0)
	POWERS(64, Y1)
	POWERS(128, Y2)
	POWERS(192, Y3)
	VMAXPS Y1, Y0, Y4
	VMAXPS Y3, Y2, Y5
	VMAXPS Y5, Y4, Y4
	VADDPS Y1, Y0, Y0
	VADDPS Y3, Y2, Y2
	VADDPS Y2, Y0, Y0
	REDUCE(VADDPS, Y0, X0)
	REDUCE(VMAXPS, Y4, X4)
	VMOVSS X0, (DI)(AX*4)
	VMOVSS X4, (DX)(AX*4)
	ADDQ   $256, SI
	INCQ   AX

test:
	CMPQ AX, CX
	JLT  block
	VZEROUPPER
	RET
