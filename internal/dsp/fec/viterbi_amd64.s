//go:build !purego

#include "textflag.h"
#include "go_asm.h"

// Metrics differ by at most 4096+6·256 and move by at most 256 a step, so taking out that of
// state 0 every 64 steps keeps them exact in 16 bits.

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

// func sweepAVX2(m *metrics, decisions *uint64, pairs *int8, n int, d *direction)
TEXT ·sweepAVX2(SB), NOSPLIT, $0-40
	MOVQ    m+0(FP), BX
	MOVQ    decisions+8(FP), DI
	MOVQ    pairs+16(FP), SI
	MOVQ    n+24(FP), CX
	MOVQ    d+32(FP), DX
	VMOVDQU direction_labels(DX), Y10
	VMOVDQU (direction_labels+32)(DX), Y12
	MOVQ    direction_stride(DX), DX
	WORDS(0x0101, X15, Y15)
	VPXOR   Y15, Y10, Y11
	VPXOR   Y15, Y12, Y13
	WORDS(0xff00, X15, Y15)
	VMOVDQU (BX), Y0
	VMOVDQU 32(BX), Y1
	VMOVDQU 64(BX), Y2
	VMOVDQU 96(BX), Y3

step:
	VPBROADCASTW (SI), Y4
	HALF(Y0, Y2, Y10, Y11, 0)
	HALF(Y1, Y3, Y12, Y13, 4)
	VMOVDQA      Y1, Y5
	VPERM2I128   $0x31, Y2, Y0, Y1
	VINSERTI128  $1, X2, Y0, Y0
	VINSERTI128  $1, X3, Y5, Y2
	VPERM2I128   $0x31, Y3, Y5, Y3
	LEAQ         (SI)(DX*2), SI
	LEAQ         (DI)(DX*8), DI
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

	VMOVDQU Y0, (BX)
	VMOVDQU Y1, 32(BX)
	VMOVDQU Y2, 64(BX)
	VMOVDQU Y3, 96(BX)
	VZEROUPPER
	RET

// Word i is word i/2 of the first source if i is even, and of the second if it is odd.
DATA interleave<>+0(SB)/8, $0x0021000100200000
DATA interleave<>+8(SB)/8, $0x0023000300220002
DATA interleave<>+16(SB)/8, $0x0025000500240004
DATA interleave<>+24(SB)/8, $0x0027000700260006
DATA interleave<>+32(SB)/8, $0x0029000900280008
DATA interleave<>+40(SB)/8, $0x002b000b002a000a
DATA interleave<>+48(SB)/8, $0x002d000d002c000c
DATA interleave<>+56(SB)/8, $0x002f000f002e000e
GLOBL interleave<>(SB), RODATA|NOPTR, $64

// STEP takes the metrics of states 0-31 in lower, and of 32-63 in upper, through step t.
#define STEP(lower, upper, label, complement, t) \
	VPBROADCASTW (SI)(t*2), Z4; \
	VPMADDUBSW   Z4, label, Z7; \
	VPMADDUBSW   Z4, complement, Z8; \
	VPADDW       Z7, lower, Z5; \
	VPADDW       Z8, lower, Z6; \
	VPADDW       Z8, upper, Z8; \
	VPADDW       Z7, upper, Z7; \
	VPMAXSW      Z5, Z8, lower; \
	VPMAXSW      Z6, Z7, Z9; \
	VMOVDQA64    lower, upper; \
	VPERMT2W     Z9, Z14, lower; \
	VPERMT2W     Z9, Z15, upper; \
	VPCMPGTW     Z5, Z8, K1; \
	VPCMPGTW     Z6, Z7, K2; \
	KMOVD        K1, AX; \
	KMOVD        K2, BX; \
	PDEPQ        R10, AX, AX; \
	PDEPQ        R10, BX, BX; \
	LEAQ         (AX)(BX*2), AX; \
	MOVQ         AX, (DI)(t*8)

#define LEVEL(first, lower, upper) VPBROADCASTW first, Z4; VPSUBW Z4, lower, lower; VPSUBW Z4, upper, upper

// func sweepInwardsAVX512(f, b *metrics, decisions *uint64, pairs *int8, n int, fd, bd *direction)
TEXT ·sweepInwardsAVX512(SB), NOSPLIT, $0-56
	MOVQ      f+0(FP), R8
	MOVQ      b+8(FP), R9
	MOVQ      decisions+16(FP), DI
	MOVQ      pairs+24(FP), SI
	MOVQ      n+32(FP), DX
	MOVQ      fd+40(FP), AX
	MOVQ      bd+48(FP), BX
	VMOVDQU64 direction_labels(AX), Z10
	VMOVDQU64 direction_labels(BX), Z12
	WORDS(0x0101, X15, Z15)
	VPXORQ    Z15, Z10, Z11
	VPXORQ    Z15, Z12, Z13
	VMOVDQU64 interleave<>(SB), Z14
	WORDS(16, X15, Z15)
	VPADDW    Z14, Z15, Z15
	VMOVDQU64 (R8), Z0
	VMOVDQU64 64(R8), Z1
	VMOVDQU64 (R9), Z2
	VMOVDQU64 64(R9), Z3
	MOVQ      $0x5555555555555555, R10
	XORQ      CX, CX                   // the forward step; DX is the backward one
	MOVQ      DX, R11
	SHRQ      $1, R11                  // steps to go

step:
	DECQ  DX
	STEP(Z0, Z1, Z10, Z11, CX)
	STEP(Z2, Z3, Z12, Z13, DX)
	INCQ  CX
	DECQ  R11
	TESTQ $63, R11
	JNZ   step

	LEVEL(X0, Z0, Z1)
	LEVEL(X2, Z2, Z3)
	TESTQ R11, R11
	JNZ   step

	VMOVDQU64 Z0, (R8)
	VMOVDQU64 Z1, 64(R8)
	VMOVDQU64 Z2, (R9)
	VMOVDQU64 Z3, 64(R9)
	VZEROUPPER
	RET

// DECISION sets AX to the state's decision, at bit 5.
#define DECISION(word, state) \
	RORXQ $59, word, AX; \
	MOVL  state, CX; \
	RORQ  CX, AX; \
	ANDL  $const_butterflies, AX

// TRACE takes the i-th step of a byte each way. R8 and R9 are the states, R10 and R11 the bits.
#define TRACE(i) \
	DECISION((-8-8*i)(SI), R8); \
	SHRL $1, R8; \
	ADCL R10, R10; \
	ORL  AX, R8; \
	DECISION((8*i)(DX), R9); \
	SHRL $1, R9; \
	ORL  AX, R9; \
	SHRL $1, R11; \
	LEAL (R11)(AX*4), R11

// func traceOutwardsBMI2(dst *byte, decisions *uint64, bytes int, earlier, later uint64) uint64
TEXT ·traceOutwardsBMI2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ decisions+8(FP), SI
	MOVQ bytes+16(FP), R12
	MOVQ earlier+24(FP), R8
	MOVQ later+32(FP), R9
	MOVQ DI, BX
	MOVQ SI, DX
	XORL R11, R11

byte:
	TRACE(0)
	TRACE(1)
	TRACE(2)
	TRACE(3)
	TRACE(4)
	TRACE(5)
	TRACE(6)
	TRACE(7)
	DECQ DI
	MOVB R10, (DI)
	MOVB R11, (BX)
	INCQ BX
	SUBQ $64, SI
	ADDQ $64, DX
	DECQ R12
	JNZ  byte
	MOVQ R9, ret+40(FP)
	RET
