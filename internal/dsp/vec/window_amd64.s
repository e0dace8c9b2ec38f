//go:build !purego

#include "textflag.h"
#include "kernels_amd64.h"

// The period is cut into strips of eight vectors, which stay in registers while AX runs down
// the window a period at a time. DI is the period, SI the signal and DX the window. R8 is the
// period's length in bytes, R9 the last offset at which a whole one begins, and BX the strip's offset.

#define SETUP \
	SUBQ R8, R9; \
	SHLQ $3, R8; \
	SHLQ $3, R9; \
	XORQ BX, BX

// STRIP runs begin(offset, register) over a strip, then step for each whole period, then rest and end.
#define STRIP(each, width, begin, step, rest, end, loop) \
	each(begin); \
	XORQ AX, AX; \
	MOVQ SI, R10; \
	MOVQ DX, R11; \
loop: \
	each(step); \
	ADDQ R8, R10; \
	ADDQ R8, R11; \
	ADDQ R8, AX; \
	CMPQ AX, R9; \
	JLE  loop; \
	rest; \
	each(end); \
	ADDQ $width, DI; \
	ADDQ $width, SI; \
	ADDQ $width, DX; \
	ADDQ $width, BX

#define ONE_Y(do) do(0, Y0, Y8)
#define EIGHT_Y(do) do(0, Y0, Y8); do(32, Y1, Y8); do(64, Y2, Y8); do(96, Y3, Y8); do(128, Y4, Y8); do(160, Y5, Y8); do(192, Y6, Y8); do(224, Y7, Y8)
#define EIGHT_Z(do) do(0, Z0, Z8); do(64, Z1, Z8); do(128, Z2, Z8); do(192, Z3, Z8); do(256, Z4, Z8); do(320, Z5, Z8); do(384, Z6, Z8); do(448, Z7, Z8)

#define CLEAR(offset, v, tmp) VXORPS v, v, v
#define GATHER(offset, v, tmp) VMOVUPS offset(R10), tmp; VFMADD231PS offset(R11), tmp, v
#define PUT(offset, v, tmp) VMOVUPS v, offset(DI)

#define GET(offset, v, tmp) VMOVUPS offset(DI), v
#define SCATTER(offset, v, tmp) VMOVUPS offset(R10), tmp; VFMADD231PS offset(R11), v, tmp; VMOVUPS tmp, offset(R10)
#define NOTHING(offset, v, tmp)

// REST runs step on the strip's share of an unfinished last period. K1 has a bit for each sample of it.
#define REST(step) \
	LEAQ  (R9)(R8*1), CX; \
	SUBQ  AX, CX; \
	SUBQ  BX, CX; \
	JLE   whole; \
	SHRQ  $3, CX; \
	MOVQ  $-1, R12; \
	CMPQ  CX, $64; \
	JGE   2(PC); \
	BZHIQ CX, R12, R12; \
	KMOVQ R12, K1; \
	EIGHT_Z(step); \
whole:

#define LOADPAIR(offset) VMOVUPD.Z offset(R10), K1, Z8; VMOVUPD.Z offset(R11), K1, Z9
#define GATHERREST(offset, v, tmp) LOADPAIR(offset); VFMADD231PS Z9, Z8, v; KSHIFTRQ $8, K1, K1
#define SCATTERREST(offset, v, tmp) LOADPAIR(offset); VFMADD231PS Z9, v, Z8; VMOVUPD Z8, K1, offset(R10); KSHIFTRQ $8, K1, K1

// func foldAVX2(dst, x, w *complex64, m, n int) (done int)
TEXT ·foldAVX2(SB), NOSPLIT, $0-48
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ w+16(FP), DX
	MOVQ m+24(FP), R8
	MOVQ n+32(FP), R9
	SETUP

strip:
	LEAQ 256(BX), CX
	CMPQ CX, R8
	JGT  narrow
	STRIP(EIGHT_Y, 256, CLEAR, GATHER, NOP, PUT, widePeriod)
	JMP  next

narrow:
	STRIP(ONE_Y, 32, CLEAR, GATHER, NOP, PUT, narrowPeriod)

next:
	CMPQ BX, R8
	JLT  strip
	SHRQ $3, AX
	MOVQ AX, done+40(FP)
	VZEROUPPER
	RET

// func foldAVX512(dst, x, w *complex64, m, n int)
TEXT ·foldAVX512(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ w+16(FP), DX
	MOVQ m+24(FP), R8
	MOVQ n+32(FP), R9
	SETUP

strip:
	STRIP(EIGHT_Z, 512, CLEAR, GATHER, REST(GATHERREST), PUT, period)
	CMPQ BX, R8
	JLT  strip
	VZEROUPPER
	RET

// func spreadAVX2(x, period, w *complex64, m, n int) (done int)
TEXT ·spreadAVX2(SB), NOSPLIT, $0-48
	MOVQ x+0(FP), SI
	MOVQ period+8(FP), DI
	MOVQ w+16(FP), DX
	MOVQ m+24(FP), R8
	MOVQ n+32(FP), R9
	SETUP

strip:
	STRIP(EIGHT_Y, 256, GET, SCATTER, NOP, NOTHING, row)
	CMPQ BX, R8
	JLT  strip
	SHRQ $3, AX
	MOVQ AX, done+40(FP)
	VZEROUPPER
	RET

// func spreadAVX512(x, period, w *complex64, m, n int)
TEXT ·spreadAVX512(SB), NOSPLIT, $0-40
	MOVQ x+0(FP), SI
	MOVQ period+8(FP), DI
	MOVQ w+16(FP), DX
	MOVQ m+24(FP), R8
	MOVQ n+32(FP), R9
	SETUP

strip:
	STRIP(EIGHT_Z, 512, GET, SCATTER, REST(SCATTERREST), NOTHING, row)
	CMPQ BX, R8
	JLT  strip
	VZEROUPPER
	RET

#define ADDWINDOWED(load, store) \
	load(DI, Y0); \
	load(SI, Y1); \
	load(DX, Y2); \
	VFMADD231PS Y2, Y1, Y0; \
	store(Y0, DI)

// func addWindowedAVX2(dst, src, w *complex64, n int)
TEXT ·addWindowedAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ w+16(FP), DX
	MOVQ n+24(FP), CX
	EACH(ADDWINDOWED)
	VZEROUPPER
	RET
