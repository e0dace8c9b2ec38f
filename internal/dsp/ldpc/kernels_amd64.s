//go:build !purego

#include "textflag.h"
#include "go_asm.h"

#define WORDS(value, x, y) MOVL $value, AX; VMOVD AX, x; VPBROADCASTW x, y

// BOXPLUS sets a to boxPlus(a, b), with the reach in Y14 and the rounding factor in Y13.
#define BOXPLUS(a, b) \
	VPMAXSW   a, b, Y4; \
	VPMINSW   a, b, a; \
	VPADDW    a, Y4, Y5; \
	VPSUBW    a, Y4, Y4; \
	VPSUBUSW  Y4, Y14, Y4; \
	VPSUBUSW  Y5, Y14, Y5; \
	VPMULLW   Y4, Y4, Y4; \
	VPMULLW   Y5, Y5, Y5; \
	VPSUBW    Y5, Y4, Y4; \
	VPMULHRSW Y13, Y4, Y4; \
	VPSUBW    Y4, a, a

// INCOMING sets Y0 and the message to what the bits at R11 send, and Y1 to its magnitude.
#define INCOMING \
	VMOVDQU (R11)(AX*1), Y0; \
	VPSUBW  (DI)(AX*1), Y0, Y0; \
	VMOVDQU Y0, (DI)(AX*1); \
	VPABSW  Y0, Y1

// A checkGroup is four vectors, so the offset AX of a vector in a column finds it at 4·AX.
#define CHECK(field) field(BX)(AX*4)

// func updateLayerAVX2(posteriors, messages []int16, checks []checkGroup, edges []edge, z int)
TEXT ·updateLayerAVX2(SB), NOSPLIT, $0-104
	MOVQ posteriors_base+0(FP), SI
	MOVQ messages_base+24(FP), DI
	MOVQ checks_base+48(FP), BX
	MOVQ checks_len+56(FP), CX
	SHLQ $5, CX                    // the bytes of an edge's messages
	MOVQ edges_base+72(FP), R8
	MOVQ edges_len+80(FP), R9
	LEAQ (R8)(R9*8), R9
	WORDS(const_messageLimit, X15, Y15)
	WORDS(const_correctionReach, X14, Y14)
	WORDS((1<<(15-const_correctionShift)), X13, Y13)
	WORDS(1, X12, Y12)

	MOVL edge_read(R8), R11
	LEAQ (SI)(R11*2), R11
	XORQ AX, AX

first:
	INCOMING
	VPMINSW Y15, Y1, Y1
	VMOVDQU Y0, CHECK(checkGroup_parity)
	VMOVDQU Y1, CHECK(checkGroup_least)
	VMOVDQU Y15, CHECK(checkGroup_others)
	ADDQ    $32, AX
	CMPQ    AX, CX
	JB      first
	LEAQ    edge__size(R8), R10

readEdge:
	ADDQ CX, DI
	MOVL edge_read(R10), R11
	LEAQ (SI)(R11*2), R11
	XORQ AX, AX

read:
	INCOMING
	VPXOR   CHECK(checkGroup_parity), Y0, Y0
	VMOVDQU Y0, CHECK(checkGroup_parity)
	VMOVDQU CHECK(checkGroup_least), Y2
	VPMINSW Y1, Y2, Y3
	VMOVDQU Y3, CHECK(checkGroup_least)
	VPMAXSW Y1, Y2, Y2
	VMOVDQU CHECK(checkGroup_others), Y3
	BOXPLUS(Y3, Y2)
	VMOVDQU Y3, CHECK(checkGroup_others)
	ADDQ    $32, AX
	CMPQ    AX, CX
	JB      read
	ADDQ    $edge__size, R10
	CMPQ    R10, R9
	JB      readEdge

	XORQ AX, AX

combine:
	VMOVDQU CHECK(checkGroup_least), Y2
	VMOVDQU CHECK(checkGroup_others), Y3
	BOXPLUS(Y3, Y2)
	VMOVDQU Y3, CHECK(checkGroup_all)
	ADDQ    $32, AX
	CMPQ    AX, CX
	JB      combine

	MOVQ messages_base+24(FP), DI
	MOVQ z+96(FP), DX

	// The last group goes first, as its spare lanes fall on the start of the second copy.
writeEdge:
	MOVL edge_write(R8), R11
	LEAQ (SI)(R11*2), R11
	LEAQ (R11)(DX*2), R12
	LEAQ -32(CX), AX

write:
	VMOVDQU   (DI)(AX*1), Y0
	VPABSW    Y0, Y1
	VPCMPEQW  CHECK(checkGroup_least), Y1, Y1
	VMOVDQU   CHECK(checkGroup_all), Y2
	VPBLENDVB Y1, CHECK(checkGroup_others), Y2, Y2
	VPXOR     CHECK(checkGroup_parity), Y0, Y3
	VPOR      Y12, Y3, Y3
	VPSIGNW   Y3, Y2, Y2
	VMOVDQU   Y2, (DI)(AX*1)
	VPADDW    Y0, Y2, Y0
	VMOVDQU   Y0, (R11)(AX*1)
	VMOVDQU   Y0, (R12)(AX*1)
	SUBQ      $32, AX
	JGE       write
	ADDQ      CX, DI
	ADDQ      $edge__size, R8
	CMPQ      R8, R9
	JB        writeEdge
	VZEROUPPER
	RET

// func widenAVX2(dst []int16, soft []int8)
TEXT ·widenAVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ soft_base+24(FP), SI
	WORDS(const_softLimit, X1, Y1)
	WORDS(-const_softLimit, X2, Y2)
	WORDS(-(1<<const_softShift), X3, Y3)

loop:
	VPMOVSXBW -16(SI)(CX*1), Y0
	VPMINSW   Y1, Y0, Y0
	VPMAXSW   Y2, Y0, Y0
	VPMULLW   Y3, Y0, Y0
	VMOVDQU   Y0, -32(DI)(CX*2)
	SUBQ      $16, CX
	JG        loop
	VZEROUPPER
	RET

// func packSignsAVX2(dst []byte, llrs []int16)
TEXT ·packSignsAVX2(SB), NOSPLIT, $0-48
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ llrs_base+24(FP), SI

loop:
	VMOVDQU   (SI), Y0
	VPACKSSWB 32(SI), Y0, Y0
	VPERMQ    $0xd8, Y0, Y0
	VPMOVMSKB Y0, AX
	MOVL      AX, (DI)
	ADDQ      $64, SI
	ADDQ      $4, DI
	SUBQ      $4, CX
	JG        loop
	VZEROUPPER
	RET
