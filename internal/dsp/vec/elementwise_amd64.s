//go:build !purego

#include "textflag.h"
#include "kernels_amd64.h"

// Eight lanes of ones, then eight of zeros.
DATA ·laneMasks+0(SB)/8, $-1
DATA ·laneMasks+8(SB)/8, $-1
DATA ·laneMasks+16(SB)/8, $-1
DATA ·laneMasks+24(SB)/8, $-1
GLOBL ·laneMasks(SB), RODATA|NOPTR, $64

// PRODUCT sets Y0 to (SI)·(DX) if combine is VFMADDSUB, and to (SI)·conj(DX) if it is VFMSUBADD.
#define PRODUCT(load, combine) \
	load(SI, Y0); \
	load(DX, Y1); \
	SWAP(Y0, Y2); \
	VMOVSHDUP Y1, Y3; \
	VMOVSLDUP Y1, Y1; \
	VMULPS    Y3, Y2, Y2; \
	combine   Y2, Y1, Y0

#define MUL(load, store) PRODUCT(load, VFMADDSUB213PS); store(Y0, DI)
#define MULCONJ(load, store) PRODUCT(load, VFMSUBADD213PS); store(Y0, DI)

// func mul(dst, a, b []complex64)
TEXT ·mul(SB), NOSPLIT, $0-72
	TWIN(·mulGo)
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX
	EACH(MUL)
	VZEROUPPER
	RET

// func mulConj(dst, a, b []complex64)
TEXT ·mulConj(SB), NOSPLIT, $0-72
	TWIN(·mulConjGo)
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ a_base+24(FP), SI
	MOVQ b_base+48(FP), DX
	EACH(MULCONJ)
	VZEROUPPER
	RET

// SCALED sets Y0 to (SI) times the number whose real part fills Y8 and imaginary part Y9.
#define SCALED(load) \
	load(SI, Y0); \
	SWAP(Y0, Y1); \
	VMULPS         Y9, Y1, Y1; \
	VFMADDSUB213PS Y1, Y8, Y0

#define SCALE(load, store) SCALED(load); store(Y0, DI)
#define ADDSCALED(load, store) SCALED(load); load(DI, Y1); VADDPS Y1, Y0, Y0; store(Y0, DI)

// func scale(dst, src []complex64, c complex64)
TEXT ·scale(SB), NOSPLIT, $0-56
	TWIN(·scaleGo)
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ src_base+24(FP), SI
	VBROADCASTSS c_real+48(FP), Y8
	VBROADCASTSS c_imag+52(FP), Y9
	EACH(SCALE)
	VZEROUPPER
	RET

// func addScaled(dst, src []complex64, c complex64)
TEXT ·addScaled(SB), NOSPLIT, $0-56
	TWIN(·addScaledGo)
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ src_base+24(FP), SI
	VBROADCASTSS c_real+48(FP), Y8
	VBROADCASTSS c_imag+52(FP), Y9
	EACH(ADDSCALED)
	VZEROUPPER
	RET

// func weight(dst, src []complex64, w []float32)
TEXT ·weight(SB), NOSPLIT, $0-72
	TWIN(·weightGo)
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ src_base+24(FP), SI
	MOVQ w_base+48(FP), DX
	XORQ AX, AX
	SUBQ $4, CX
	JLT  rest

vector:
	VPMOVZXDQ (DX)(AX*4), Y0
	VMOVSLDUP Y0, Y0
	VMULPS    (SI)(AX*8), Y0, Y0
	VMOVUPS   Y0, (DI)(AX*8)
	ADDQ      $4, AX
	CMPQ      AX, CX
	JLE       vector

rest:
	ADDQ $4, CX
	JMP  test

sample:
	VBROADCASTSS (DX)(AX*4), X0
	VMOVSD       (SI)(AX*8), X1
	VMULPS       X1, X0, X0
	VMOVSD       X0, (DI)(AX*8)
	INCQ         AX

test:
	CMPQ AX, CX
	JLT  sample
	VZEROUPPER
	RET

// SQUARES stores |x|² for CX samples from SI at DI, after finish(add, register) has had its say.
#define SQUARES(finish) \
	XORQ        AX, AX; \
	SUBQ        $8, CX; \
	JLT         rest; \
vector: \
	VMOVUPS     (SI)(AX*8), Y0; \
	VMOVUPS     32(SI)(AX*8), Y1; \
	VSHUFPS     $0x88, Y1, Y0, Y2; \
	VSHUFPS     $0xdd, Y1, Y0, Y3; \
	VMULPS      Y2, Y2, Y0; \
	VFMADD231PS Y3, Y3, Y0; \
	VPERMPD     $0xd8, Y0, Y0; \
	finish(VADDPS, Y0); \
	VMOVUPS     Y0, (DI)(AX*4); \
	ADDQ        $8, AX; \
	CMPQ        AX, CX; \
	JLE         vector; \
rest: \
	ADDQ        $8, CX; \
	JMP         test; \
sample: \
	VMOVSS      (SI)(AX*8), X0; \
	VMOVSS      4(SI)(AX*8), X1; \
	VMULSS      X0, X0, X0; \
	VFMADD231SS X1, X1, X0; \
	finish(VADDSS, X0); \
	VMOVSS      X0, (DI)(AX*4); \
	INCQ        AX; \
test: \
	CMPQ        AX, CX; \
	JLT         sample

#define REPLACE(add, reg)
#define ACCUMULATE(add, reg) add (DI)(AX*4), reg, reg

// func abs2(dst []float32, x []complex64)
TEXT ·abs2(SB), NOSPLIT, $0-48
	TWIN(·abs2Go)
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	SQUARES(REPLACE)
	VZEROUPPER
	RET

// func addAbs2(dst []float32, x []complex64)
TEXT ·addAbs2(SB), NOSPLIT, $0-48
	TWIN(·addAbs2Go)
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ x_base+24(FP), SI
	SQUARES(ACCUMULATE)
	VZEROUPPER
	RET
