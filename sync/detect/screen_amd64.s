//go:build amd64 && !purego

#include "go_asm.h"
#include "textflag.h"

// SUMS sets first and second to the sums of the two windows at four places.
#define SUMS(total, first, second) \
	VMOVUPD 8(total)(R8*8), Y0;   \
	VMOVUPD 8(total)(R9*8), second; \
	VSUBPD  8(total), Y0, first;  \
	VSUBPD  Y0, second, second;   \
	ADDQ    $32, total

// RAIL adds one rail's share to the squared difference in Y4 and the squared sum in Y5.
#define RAIL(total) \
	SUMS(total, Y1, Y2);     \
	VADDPD       Y1, Y2, Y3; \
	VMULPD       Y10, Y1, Y1; \
	VFNMADD231PD Y11, Y2, Y1; \
	VFMADD231PD  Y1, Y1, Y4; \
	VFMADD231PD  Y3, Y3, Y5

// FOUR sets the low four bits of mask to the marks of four places.
#define FOUR(mask) \
	VXORPD      Y4, Y4, Y4;       \
	VXORPD      Y5, Y5, Y5;       \
	RAIL(SI);                     \
	RAIL(DX);                     \
	VFMADD231PD Y14, Y5, Y4;      \
	SUMS(BX, Y1, Y2);             \
	VMULPD      Y12, Y1, Y1;      \
	VFMADD231PD Y13, Y2, Y1;      \
	VCMPPD      $0x1e, Y1, Y4, Y4; \
	VMOVMSKPD   Y4, mask

// func screenAVX2(marks *[4]uint64, t *totals, w *windows)
TEXT ·screenAVX2(SB), NOSPLIT, $0-24
	MOVQ         marks+0(FP), DI
	MOVQ         t+8(FP), AX
	MOVQ         totals_re(AX), SI
	MOVQ         totals_im(AX), DX
	MOVQ         totals_squares(AX), BX
	MOVQ         w+16(FP), AX
	MOVQ         windows_first(AX), R8
	MOVQ         windows_second(AX), R9
	ADDQ         R8, R9
	VBROADCASTSD windows_perFirst(AX), Y10
	VBROADCASTSD windows_perSecond(AX), Y11
	VBROADCASTSD windows_barFirst(AX), Y12
	VBROADCASTSD windows_barSecond(AX), Y13
	VBROADCASTSD windows_barTone(AX), Y14
	XORQ         CX, CX

eight:
	FOUR(AX)
	FOUR(R10)
	SHLL $4, R10
	ORL  R10, AX
	MOVB AX, (DI)(CX*1)
	INCQ CX
	CMPQ CX, $(const_steps/8)
	JLT  eight
	VZEROUPPER
	RET
