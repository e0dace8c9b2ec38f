//go:build !purego

#include "textflag.h"
#include "kernels_amd64.h"

// A sum of a·conj(b) is kept as two vectors: straight = Σ (ar·br, ai·bi) and crossed = Σ (ai·br, ar·bi).
// The real part is the sum of straight's lanes; the imaginary part the alternating sum of crossed's.

#define MAC(a, swapped, b, straight, crossed) \
	VFMADD231PS a, b, straight; \
	VFMADD231PS swapped, b, crossed

// PAIRUP turns straight into four complex partial sums. It uses Y14, and Y13 as set by SIGNS.
#define PAIRUP(straight, crossed) \
	VBLENDPS    $0xaa, crossed, straight, Y14; \
	VBLENDPS    $0x55, crossed, straight, straight; \
	SWAP(straight, straight); \
	VFMADD231PS Y13, Y14, straight

DATA plusMinus<>+0(SB)/4, $1.0
DATA plusMinus<>+4(SB)/4, $-1.0
GLOBL plusMinus<>(SB), RODATA|NOPTR, $8

DATA half<>(SB)/4, $0.5
GLOBL half<>(SB), RODATA|NOPTR, $4

#define SIGNS VBROADCASTSD plusMinus<>(SB), Y13

// TOTAL adds the four samples of Y0 into the first.
#define TOTAL \
	VEXTRACTF128 $1, Y0, X1; \
	VADDPS       X1, X0, X0; \
	VPERMILPD    $1, X0, X1; \
	VADDPS       X1, X0, X0

// MERGE adds neighbouring samples of a and of b, and interleaves the sums in a. It uses Y14.
#define MERGE(a, b) \
	VUNPCKHPD b, a, Y14; \
	VUNPCKLPD b, a, a; \
	VADDPS    Y14, a, a

// HALVES sets a to the sum of its halves, followed by the sum of b's. It uses Y14.
#define HALVES(a, b) \
	VPERM2F128 $0x21, b, a, Y14; \
	VBLENDPS   $0xf0, b, a, a; \
	VADDPS     Y14, a, a

#define ZERO4(a, b, c, d) VXORPS a, a, a; VXORPS b, b, b; VXORPS c, c, c; VXORPS d, d, d

#define DOT(load, store) \
	load(SI, Y8); \
	load(DX, Y9); \
	SWAP(Y8, Y10); \
	MAC(Y8, Y10, Y9, Y0, Y1)

#define DOTAT(offset, straight, crossed) \
	VMOVUPS offset(SI), Y8; \
	VMOVUPS offset(DX), Y9; \
	SWAP(Y8, Y10); \
	MAC(Y8, Y10, Y9, straight, crossed)

// DOTCONJ sets X0 to the sum of (SI)·conj(DX) over CX samples. It changes all three.
#define DOTCONJ \
	ZERO4(Y0, Y1, Y2, Y3); \
	CMPQ   CX, $16; \
	JLT    short; \
	ZERO4(Y4, Y5, Y6, Y7); \
long: \
	DOTAT(0, Y0, Y1); \
	DOTAT(32, Y2, Y3); \
	DOTAT(64, Y4, Y5); \
	DOTAT(96, Y6, Y7); \
	ADDQ   $128, SI; \
	ADDQ   $128, DX; \
	SUBQ   $16, CX; \
	CMPQ   CX, $16; \
	JGE    long; \
	VADDPS Y2, Y0, Y0; \
	VADDPS Y3, Y1, Y1; \
	VADDPS Y6, Y4, Y4; \
	VADDPS Y7, Y5, Y5; \
	VADDPS Y4, Y0, Y0; \
	VADDPS Y5, Y1, Y1; \
short: \
	EACH(DOT); \
	PAIRUP(Y0, Y1); \
	TOTAL

// func dotConj(a, b []complex64) complex64
TEXT ·dotConj(SB), NOSPLIT, $0-56
	TWIN(·dotConjGo)
	MOVQ      a_base+0(FP), SI
	MOVQ      a_len+8(FP), CX
	MOVQ      b_base+24(FP), DX
	SIGNS
	DOTCONJ
	VMOVSHDUP X0, X1
	VMOVSS    X0, ret_real+48(FP)
	VMOVSS    X1, ret_imag+52(FP)
	VZEROUPPER
	RET

#define SQUARE(load, store) load(SI, Y8); VFMADD231PS Y8, Y8, Y0
#define SQUAREAT(offset, sum) VMOVUPS offset(SI), Y8; VFMADD231PS Y8, Y8, sum

// func sumSquares(x []complex64) float32
TEXT ·sumSquares(SB), NOSPLIT, $0-28
	TWIN(·sumSquaresGo)
	MOVQ x_base+0(FP), SI
	MOVQ x_len+8(FP), CX
	ZERO4(Y0, Y1, Y2, Y3)
	JMP  test

long:
	SQUAREAT(0, Y0)
	SQUAREAT(32, Y1)
	SQUAREAT(64, Y2)
	SQUAREAT(96, Y3)
	ADDQ $128, SI
	SUBQ $16, CX

test:
	CMPQ      CX, $16
	JGE       long
	VADDPS    Y1, Y0, Y0
	VADDPS    Y3, Y2, Y2
	VADDPS    Y2, Y0, Y0
	EACH(SQUARE)
	TOTAL
	VMOVSHDUP X0, X1
	VADDSS    X1, X0, X0
	VMOVSS    X0, ret+24(FP)
	VZEROUPPER
	RET

#define ROW(load, row, straight, crossed) load(row, Y9); MAC(Y8, Y10, Y9, straight, crossed)

#define FOURROWS(load) \
	load(SI, Y8); \
	SWAP(Y8, Y10); \
	ROW(load, R12, Y0, Y1); \
	ROW(load, R13, Y2, Y3); \
	ROW(load, DX, Y4, Y5); \
	ROW(load, CX, Y6, Y7)

// Four rows at a time share the loads of x and the final sums.
//
// func matVecConj(dst, rows, x []complex64)
TEXT ·matVecConj(SB), NOSPLIT, $0-72
	TWIN(·matVecConjGo)
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), BX
	MOVQ rows_base+24(FP), R12
	MOVQ x_base+48(FP), SI
	MOVQ x_len+56(FP), R8
	SIGNS
	MOVQ R8, CX
	ANDQ $3, CX
	ADDQ CX, CX
	LANES(CX, Y15)
	SHLQ $3, R8                // bytes in a row
	MOVQ R8, R9
	ANDQ $~31, R9              // bytes in its whole vectors
	JMP  testFour

four:
	LEAQ (R12)(R8*1), R13
	LEAQ (R12)(R8*2), DX
	LEAQ (R13)(R8*2), CX
	ZERO4(Y0, Y1, Y2, Y3)
	ZERO4(Y4, Y5, Y6, Y7)
	XORQ AX, AX
	JMP  testVector

vector:
	FOURROWS(LOAD)
	ADDQ $32, AX

testVector:
	CMPQ AX, R9
	JLT  vector
	CMPQ AX, R8
	JEQ  sum
	FOURROWS(LOADREST)

sum:
	PAIRUP(Y0, Y1)
	PAIRUP(Y2, Y3)
	PAIRUP(Y4, Y5)
	PAIRUP(Y6, Y7)
	MERGE(Y0, Y2)
	MERGE(Y4, Y6)
	HALVES(Y0, Y4)
	VMOVUPS Y0, (DI)
	ADDQ    $32, DI
	LEAQ    (R12)(R8*4), R12
	SUBQ    $4, BX

testFour:
	CMPQ BX, $4
	JGE  four
	JMP  testOne

one:
	MOVQ   x_base+48(FP), SI
	MOVQ   x_len+56(FP), CX
	MOVQ   R12, DX
	DOTCONJ
	VMOVSD X0, (DI)
	ADDQ   $8, DI
	ADDQ   R8, R12

testOne:
	DECQ BX
	JGE  one
	VZEROUPPER
	RET

// LAGS adds four lags of x times the real part of a sample of s, in Y8, and times its imaginary part, in Y9.
#define LAGS(offset, byReal, byImag) VMOVUPS offset(SI), Y10; MAC(Y8, Y9, Y10, byReal, byImag)

#define STORELAGS(offset, byReal, byImag) \
	SWAP(byImag, byImag); \
	VFMADD231PS Y13, byImag, byReal; \
	VMOVUPS     byReal, offset(DI)

// func correlate16AVX2(dst, x *complex64, s []complex64)
TEXT ·correlate16AVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ x+8(FP), SI
	MOVQ s_base+16(FP), DX
	MOVQ s_len+24(FP), CX
	SIGNS
	ZERO4(Y0, Y1, Y2, Y3)
	ZERO4(Y4, Y5, Y6, Y7)

sample:
	VBROADCASTSS (DX), Y8
	VBROADCASTSS 4(DX), Y9
	LAGS(0, Y0, Y1)
	LAGS(32, Y2, Y3)
	LAGS(64, Y4, Y5)
	LAGS(96, Y6, Y7)
	ADDQ         $8, SI
	ADDQ         $8, DX
	DECQ         CX
	JNZ          sample

	STORELAGS(0, Y0, Y1)
	STORELAGS(32, Y2, Y3)
	STORELAGS(64, Y4, Y5)
	STORELAGS(96, Y6, Y7)
	VZEROUPPER
	RET

#define LAGAT(offset) \
	DOTAT(offset, Y0, Y1); \
	VFMADD231PS Y8, Y8, Y2; \
	VFMADD231PS Y9, Y9, Y3

// func lagSums(corr []complex64, energy []float32, x, earlier []complex64)
TEXT ·lagSums(SB), NOSPLIT, $0-96
	TWIN(·lagSumsGo)
	MOVQ   corr_base+0(FP), DI
	MOVQ   corr_len+8(FP), CX
	MOVQ   energy_base+24(FP), BX
	MOVQ   x_base+48(FP), SI
	MOVQ   earlier_base+72(FP), DX
	SIGNS
	VMOVSS half<>(SB), X12
	JMP    test

block:
	ZERO4(Y0, Y1, Y2, Y3)
	LAGAT(0)
	LAGAT(32)
	LAGAT(64)
	LAGAT(96)
	PAIRUP(Y0, Y1)
	VADDPS       Y3, Y2, Y2
	MERGE(Y0, Y2)
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0  // the correlation, then the energies of the two rails
	VMOVSD       X0, (DI)
	VPERMILPS    $2, X0, X1
	VPERMILPS    $3, X0, X0
	VADDSS       X1, X0, X0
	VMULSS       X12, X0, X0
	VMOVSS       X0, (BX)
	ADDQ         $128, SI
	ADDQ         $128, DX
	ADDQ         $8, DI
	ADDQ         $4, BX

test:
	DECQ CX
	JGE  block
	VZEROUPPER
	RET
