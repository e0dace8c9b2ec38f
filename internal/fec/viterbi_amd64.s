//go:build !purego

#include "textflag.h"
#include "go_asm.h"

// The two outputs, a byte each, of the branch from state i to state 2i.
DATA labels<>+0(SB)/8, $0x0001010101000000
DATA labels<>+8(SB)/8, $0x0100000000010101
DATA labels<>+16(SB)/8, $0x0001010101000000
DATA labels<>+24(SB)/8, $0x0100000000010101
DATA labels<>+32(SB)/8, $0x0000010001010001
DATA labels<>+40(SB)/8, $0x0101000100000100
DATA labels<>+48(SB)/8, $0x0000010001010001
DATA labels<>+56(SB)/8, $0x0101000100000100
GLOBL labels<>(SB), RODATA|NOPTR, $64

#define WORDS(value, x, y) MOVL $value, AX; VMOVD AX, x; VPBROADCASTW x, y

// HALF does 16 butterflies, from the metrics lower and upper, with the soft pair all over Y4.
// It stores the decisions of 32 states. Their metrics replace the old: states 0-7 and 16-23 of
// the 32 in lower, the others in upper.
#define HALF(lower, upper, label, complement, at) \
	VPMADDUBSW Y4, label, Y7; \
	VPMADDUBSW Y4, complement, Y8; \
	VPADDW     Y7, lower, Y5; \
	VPADDW     Y8, lower, Y6; \
	VPADDW     Y8, upper, Y8; \
	VPADDW     Y7, upper, Y7; \
	VPMAXSW    Y5, Y8, lower; \
	VPMAXSW    Y6, Y7, Y9; \
	VPUNPCKHWD Y9, lower, upper; \
	VPUNPCKLWD Y9, lower, lower; \
	VPCMPGTW   Y5, Y8, Y5; \
	VPCMPGTW   Y6, Y7, Y6; \
	VPBLENDVB  Y15, Y6, Y5, Y5; \
	VPMOVMSKB  Y5, AX; \
	MOVL       AX, at(DI)

// Y0 to Y3 hold the 64 metrics in 16 bits. They differ by at most 4096+6·256 and move by at most 256
// a step, so taking out that of state 0 every 64 steps keeps them exact.
//
// func decideAVX2(decisions *uint64, pairs *int8, n int)
TEXT ·decideAVX2(SB), NOSPLIT, $0-24
	MOVQ    decisions+0(FP), DI
	MOVQ    pairs+8(FP), SI
	MOVQ    n+16(FP), CX
	VMOVDQU labels<>(SB), Y10
	VMOVDQU labels<>+32(SB), Y12
	WORDS(0x0101, X15, Y15)
	VPXOR   Y15, Y10, Y11
	VPXOR   Y15, Y12, Y13
	WORDS(0xff00, X15, Y15)
	WORDS(const_unreachable, X1, Y1)
	VMOVDQA Y1, Y2
	VMOVDQA Y1, Y3
	MOVWLZX AX, AX
	VMOVD   AX, X0
	VPXOR   Y1, Y0, Y0

step:
	VPBROADCASTW (SI), Y4
	HALF(Y0, Y2, Y10, Y11, 0)
	HALF(Y1, Y3, Y12, Y13, 4)
	VMOVDQA      Y1, Y5
	VPERM2I128   $0x31, Y2, Y0, Y1
	VINSERTI128  $1, X2, Y0, Y0
	VINSERTI128  $1, X3, Y5, Y2
	VPERM2I128   $0x31, Y3, Y5, Y3
	ADDQ         $2, SI
	ADDQ         $8, DI
	DECQ         CX
	TESTQ        $63, CX
	JNZ          step

	VPBROADCASTW X0, Y4
	VPSUBW       Y4, Y0, Y0
	VPSUBW       Y4, Y1, Y1
	VPSUBW       Y4, Y2, Y2
	VPSUBW       Y4, Y3, Y3
	TESTQ        CX, CX
	JNZ          step
	VZEROUPPER
	RET

// func traceBackBMI2(dst *byte, decisions *uint64, n int)
TEXT ·traceBackBMI2(SB), NOSPLIT, $0-24
	MOVQ dst+0(FP), DI
	MOVQ decisions+8(FP), SI
	MOVQ n+16(FP), DX
	XORL CX, CX              // the state
	XORL BX, BX              // the decoded bits

step:
	DECQ  DX
	RORXQ $59, (SI)(DX*8), AX // turned so that the state's decision lands on bit 5
	RORQ  CX, AX
	ANDL  $const_butterflies, AX
	SHRL  $1, CX
	ADCL  BX, BX
	ORL   AX, CX
	TESTB $7, DX
	JNZ   step

	MOVQ DX, AX
	SHRQ $3, AX
	MOVB BX, (DI)(AX*1)
	JNZ  step
	RET
