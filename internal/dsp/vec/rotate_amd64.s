//go:build !purego

#include "textflag.h"
#include "kernels_amd64.h"

// The Taylor series of cos(πr/2) and sin(πr/2)/r in r², good to 1e-16 for |r| ≤ 1/2.
DATA cosine<>+0(SB)/8, $(1.00000000000000000e+00)
DATA cosine<>+8(SB)/8, $(-1.23370055013616975e+00)
DATA cosine<>+16(SB)/8, $(2.53669507901047975e-01)
DATA cosine<>+24(SB)/8, $(-2.08634807633529575e-02)
DATA cosine<>+32(SB)/8, $(9.19260274839426260e-04)
DATA cosine<>+40(SB)/8, $(-2.52020423730605965e-05)
DATA cosine<>+48(SB)/8, $(4.71087477881816909e-07)
DATA cosine<>+56(SB)/8, $(-6.38660308379184878e-09)
DATA cosine<>+64(SB)/8, $(6.56596311497946763e-11)
GLOBL cosine<>(SB), RODATA|NOPTR, $72

DATA sine<>+0(SB)/8, $(1.57079632679489656e+00)
DATA sine<>+8(SB)/8, $(-6.45964097506246171e-01)
DATA sine<>+16(SB)/8, $(7.96926262461670337e-02)
DATA sine<>+24(SB)/8, $(-4.68175413531868659e-03)
DATA sine<>+32(SB)/8, $(1.60441184787359748e-04)
DATA sine<>+40(SB)/8, $(-3.59884323521208391e-06)
DATA sine<>+48(SB)/8, $(5.69217292196792403e-08)
DATA sine<>+56(SB)/8, $(-6.68803510981146354e-10)
GLOBL sine<>(SB), RODATA|NOPTR, $64

// The multiples of the step whose phasors are needed. The phase takes the place of the 0.
DATA multiples<>+0(SB)/8, $0.0
DATA multiples<>+8(SB)/8, $1.0
DATA multiples<>+16(SB)/8, $2.0
DATA multiples<>+24(SB)/8, $3.0
DATA multiples<>+32(SB)/8, $4.0
DATA multiples<>+40(SB)/8, $8.0
DATA multiples<>+48(SB)/8, $12.0
DATA multiples<>+56(SB)/8, $16.0
GLOBL multiples<>(SB), RODATA|NOPTR, $64

// TERMS sets dst to the series' terms i and i+1, over the power of r that they share. Y3 is r².
#define TERMS(series, i, dst) \
	VBROADCASTSD series<>+(8*i)(SB), dst; \
	VBROADCASTSD series<>+(8*i+8)(SB), Y6; \
	VFMADD231PD  Y6, Y3, dst

// SERIES finishes the sum of eight terms in dst, given the last two in Y8. Y4 is r⁴ and Y5 is r⁸.
#define SERIES(series, dst) \
	TERMS(series, 4, Y7); \
	VFMADD231PD Y8, Y4, Y7; \
	TERMS(series, 0, dst); \
	TERMS(series, 2, Y8); \
	VFMADD231PD Y8, Y4, dst; \
	VFMADD231PD Y7, Y5, dst

// DOUBLE doubles the angle of the phasors c + js.
#define DOUBLE(c, s) \
	VADDPD      c, c, Y3; \
	VMULPD      s, s, Y4; \
	VMULPD      Y3, s, s; \
	VFMSUB213PD Y4, c, c

// PHASORS sets c + js = exp(j2πr) for the four doubles r, from a quarter of each angle.
#define PHASORS(r, c, s) \
	VROUNDPD     $8, r, Y3; \
	VSUBPD       Y3, r, r; \
	VMULPD       r, r, Y3; \
	VMULPD       Y3, Y3, Y4; \
	VMULPD       Y4, Y4, Y5; \
	TERMS(cosine, 6, Y8); \
	VBROADCASTSD cosine<>+64(SB), Y6; \
	VFMADD231PD  Y6, Y4, Y8; \
	SERIES(cosine, c); \
	TERMS(sine, 6, Y8); \
	SERIES(sine, s); \
	VMULPD       r, s, s; \
	DOUBLE(c, s); \
	DOUBLE(c, s)

// LATER sets c + js to (c0 + js0)·(byCos + j·bySin).
#define LATER(c0, s0, byCos, bySin, c, s) \
	VMULPS       byCos, c0, c; \
	VFNMADD231PS bySin, s0, c; \
	VMULPS       byCos, s0, s; \
	VFMADD231PS  bySin, c0, s

// TABLE sets c and s to the phasors in Y8 and Y9, turned by the phasor in the given lane of Y2 and Y3.
#define TABLE(lane, c, s) \
	VPERMILPS $(0x55*lane), Y2, Y4; \
	VPERMILPS $(0x55*lane), Y3, Y5; \
	LATER(Y8, Y9, Y4, Y5, c, s)

// ADVANCE spreads the phasor in X0 over c and s, and multiplies it by that in by = (cos, cos)
// and across = (-sin, sin).
#define ADVANCE(c, s, by, across) \
	VCVTPD2PSX   X0, X3; \
	VBROADCASTSS X3, c; \
	VMOVSHDUP    X3, X3; \
	VBROADCASTSS X3, s; \
	VPERMILPD    $1, X0, X4; \
	VMULPD       by, X0, X0; \
	VFMADD231PD  across, X4, X0

#define BLOCK ADVANCE(Y2, Y3, X1, X6)

// TIMES multiplies v by the phasors c + js.
#define TIMES(c, s, v, tmp) \
	SWAP(v, tmp); \
	VMULPS         s, tmp, tmp; \
	VFMADDSUB213PS tmp, c, v

// TURN multiplies Y4 by the phasors c + js, and by that of the block.
#define TURN(c, s) TIMES(c, s, Y4, Y5); TIMES(Y2, Y3, Y4, Y5)

#define VECTOR(offset, c, s) \
	VMOVUPS offset(SI), Y4; \
	TURN(c, s); \
	VMOVUPS Y4, offset(DI)

// A burst's samples were written by another core, so they are fetched this many bytes ahead.
#define AHEAD 4096

#define WIDE(offset, c, s) \
	VMOVUPS offset(SI), Z4; \
	PREFETCHT0 (offset+AHEAD)(SI); \
	TIMES(c, s, Z4, Z5); \
	TIMES(Z2, Z3, Z4, Z5); \
	VMOVUPS Z4, offset(DI)

// The phasor of sample 16b+i is that of its block, a recurrence in double precision, times that
// of i, from a table in Y8 to Y15.
//
// func rotateAVX2(dst, src []complex64, phase, step float64)
TEXT ·rotateAVX2(SB), NOSPLIT, $0-64
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         src_base+24(FP), SI
	VBROADCASTSD phase+48(FP), Y2
	VBROADCASTSD step+56(FP), Y0
	VROUNDPD     $8, Y0, Y1
	VSUBPD       Y1, Y0, Y0
	VMULPD       multiples<>+32(SB), Y0, Y1
	VMULPD       multiples<>(SB), Y0, Y0
	VBLENDPD     $1, Y2, Y0, Y0
	PHASORS(Y0, Y10, Y11)
	PHASORS(Y1, Y12, Y13)

	// X0 is the phasor of the block. That of 16 steps is X1 = (cos, cos), X6 = (-sin, sin).
	VUNPCKLPD X11, X10, X0
	VPERMPD   $0xff, Y12, Y1
	VPERMPD   $0xff, Y13, Y6
	VXORPD    X7, X7, X7
	VADDSUBPD X6, X7, X6

	// Y8 and Y9 are the cosines and sines of 0 to 3 steps, each twice.
	VBLENDPD   $1, cosine<>(SB), Y10, Y10
	VBLENDPD   $1, Y7, Y11, Y11
	VCVTPD2PSY Y10, X8
	VCVTPD2PSY Y11, X9
	VPMOVZXDQ  X8, Y8
	VPMOVZXDQ  X9, Y9
	VMOVSLDUP  Y8, Y8
	VMOVSLDUP  Y9, Y9

	VCVTPD2PSY  Y12, X2
	VCVTPD2PSY  Y13, X3
	VINSERTF128 $1, X2, Y2, Y2
	VINSERTF128 $1, X3, Y3, Y3
	TABLE(0, Y10, Y11)
	TABLE(1, Y12, Y13)
	TABLE(2, Y14, Y15)

	CMPQ CX, $128
	JLT  narrow
	CMPB ·AVX512(SB), $0
	JEQ  narrow

	// Blocks of 32, with the table in Z16 to Z23 and the phasor of 32 steps in X24 and X7.
	VINSERTF64X4 $1, Y10, Z8, Z16
	VINSERTF64X4 $1, Y11, Z9, Z17
	VINSERTF64X4 $1, Y14, Z12, Z18
	VINSERTF64X4 $1, Y15, Z13, Z19
	VPERMILPS    $0xff, X2, X2
	VPERMILPS    $0xff, X3, X3
	VBROADCASTSS X2, Z2
	VBROADCASTSS X3, Z3
	LATER(Z16, Z17, Z2, Z3, Z20, Z21)
	LATER(Z18, Z19, Z2, Z3, Z22, Z23)
	VMULPD       X1, X1, X24
	VFNMADD231PD X6, X6, X24
	VADDPD       X1, X1, X7
	VMULPD       X6, X7, X7

wide:
	ADVANCE(Z2, Z3, X24, X7)
	WIDE(0, Z16, Z17)
	WIDE(64, Z18, Z19)
	WIDE(128, Z20, Z21)
	WIDE(192, Z22, Z23)
	ADDQ $256, SI
	ADDQ $256, DI
	SUBQ $32, CX
	CMPQ CX, $32
	JGE  wide

narrow:
	SUBQ $16, CX
	JLT  rest

block:
	BLOCK
	PREFETCHT0 AHEAD(SI)
	PREFETCHT0 (AHEAD+64)(SI)
	VECTOR(0, Y8, Y9)
	VECTOR(32, Y10, Y11)
	VECTOR(64, Y12, Y13)
	VECTOR(96, Y14, Y15)
	ADDQ $128, SI
	ADDQ $128, DI
	SUBQ $16, CX
	JGE  block

rest:
	ADDQ $16, CX
	JZ   done
	BLOCK

vector:
	CMPQ    CX, $4
	JLT     last
	VECTOR(0, Y8, Y9)
	VMOVAPS Y10, Y8
	VMOVAPS Y11, Y9
	VMOVAPS Y12, Y10
	VMOVAPS Y13, Y11
	VMOVAPS Y14, Y12
	VMOVAPS Y15, Y13
	ADDQ    $32, SI
	ADDQ    $32, DI
	SUBQ    $4, CX
	JNZ     vector
	JMP     done

last:
	ADDQ       CX, CX
	LANES(CX, Y15)
	VMASKMOVPS (SI), Y15, Y4
	TURN(Y8, Y9)
	VMASKMOVPS Y4, Y15, (DI)

done:
	VZEROUPPER
	RET
