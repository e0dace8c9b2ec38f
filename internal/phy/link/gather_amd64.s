//go:build !purego

#include "textflag.h"

// GROUPS runs body on each eight slots at DX, counted in AX, while all lie within soft at SI.
// Only the check is a vector's work: single loads are quicker than the gather instructions.
#define GROUPS(body) \
	DECL         BX; \
	VMOVD        BX, X0; \
	VPBROADCASTD X0, Y0; \
	SHRQ         $3, CX; \
	XORQ         AX, AX; \
	JMP          test; \
group: \
	VPMAXUD      (DX), Y0, Y1; \
	VPXOR        Y0, Y1, Y1; \
	VPTEST       Y1, Y1; \
	JNZ          done; \
	body; \
	ADDQ         $32, DX; \
	INCQ         AX; \
test: \
	CMPQ         AX, CX; \
	JLT          group; \
done: \
	VZEROUPPER

#define COPY(n) MOVL (4*n)(DX), R8; MOVBLZX (SI)(R8*1), R8; MOVB R8, n(DI)(AX*8)
#define COPY8 COPY(0); COPY(1); COPY(2); COPY(3); COPY(4); COPY(5); COPY(6); COPY(7)

// func gatherAVX2(dst, soft []int8, slots []int32) (groups int)
TEXT ·gatherAVX2(SB), NOSPLIT, $0-80
	MOVQ dst_base+0(FP), DI
	MOVQ soft_base+24(FP), SI
	MOVQ soft_len+32(FP), BX
	MOVQ slots_base+48(FP), DX
	MOVQ slots_len+56(FP), CX
	GROUPS(COPY8)
	MOVQ AX, groups+72(FP)
	RET

// SIGN shifts a one into R9 if the soft bit is not negative, which leaves a carry.
#define SIGN(n) MOVL (4*n)(DX), R8; CMPB (SI)(R8*1), $0x80; ADCL R9, R9
#define SIGN8 XORL R9, R9; SIGN(7); SIGN(6); SIGN(5); SIGN(4); SIGN(3); SIGN(2); SIGN(1); SIGN(0); MOVB R9, (DI)(AX*1)

// func sliceAVX2(dst []byte, soft []int8, slots []int32) (groups int)
TEXT ·sliceAVX2(SB), NOSPLIT, $0-80
	MOVQ dst_base+0(FP), DI
	MOVQ soft_base+24(FP), SI
	MOVQ soft_len+32(FP), BX
	MOVQ slots_base+48(FP), DX
	MOVQ slots_len+56(FP), CX
	GROUPS(SIGN8)
	MOVQ AX, groups+72(FP)
	RET
