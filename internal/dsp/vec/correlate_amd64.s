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

#define WIDEROW(row, straight, crossed) VMOVUPS (row)(AX*1), Z9; MAC(Z8, Z10, Z9, straight, crossed)
#define NARROW(z, y) VEXTRACTF64X4 $1, z, Y8; VADDPS Y8, y, y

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
	CMPQ R8, $256
	JLT  testVector
	CMPB ·AVX512(SB), $0
	JEQ  testVector
	LEAQ -64(R8), R10

wide:
	VMOVUPS (SI)(AX*1), Z8
	SWAP(Z8, Z10)
	WIDEROW(R12, Z0, Z1)
	WIDEROW(R13, Z2, Z3)
	WIDEROW(DX, Z4, Z5)
	WIDEROW(CX, Z6, Z7)
	ADDQ    $64, AX
	CMPQ    AX, R10
	JLE     wide
	NARROW(Z0, Y0)
	NARROW(Z1, Y1)
	NARROW(Z2, Y2)
	NARROW(Z3, Y3)
	NARROW(Z4, Y4)
	NARROW(Z5, Y5)
	NARROW(Z6, Y6)
	NARROW(Z7, Y7)
	JMP     testVector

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

// WIDELAG leaves in each quarter of sums a share of a block's correlation and of its rails' energies.
// K1 picks the imaginary parts.
#define WIDELAG(at, sums) \
	VMOVUPS   at(SI), Z4; \
	VMOVUPS   at(DX), Z5; \
	VMOVUPS   (at+64)(SI), Z6; \
	VMOVUPS   (at+64)(DX), Z7; \
	SWAP(Z4, Z8); \
	SWAP(Z6, Z9); \
	VMULPS    Z4, Z5, Z10; \
	VMULPS    Z8, Z5, Z8; \
	MAC(Z6, Z9, Z7, Z10, Z8); \
	VMULPS    Z4, Z4, Z4; \
	VFMADD231PS Z5, Z5, Z4; \
	VFMADD231PS Z6, Z6, Z4; \
	VFMADD231PS Z7, Z7, Z4; \
	SWAP(Z10, Z5); \
	SWAP(Z8, Z9); \
	VADDPS    Z5, Z10, Z10; \
	VSUBPS    Z8, Z9, K1, Z10; \
	VUNPCKHPD Z4, Z10, Z5; \
	VUNPCKLPD Z4, Z10, sums; \
	VADDPS    Z5, sums, sums

// QUARTERS sets a to the sums of neighbouring quarters of a, then of b.
#define QUARTERS(a, b) \
	VSHUFF64X2 $0xdd, b, a, Z4; \
	VSHUFF64X2 $0x88, b, a, a; \
	VADDPS     Z4, a, a

// The lanes of four blocks' correlations, then of their energies on one rail and on the other.
DATA sorting<>+0(SB)/8, $0x0d0c090805040100
DATA sorting<>+8(SB)/8, $0x0f0b07030e0a0602
GLOBL sorting<>(SB), RODATA|NOPTR, $16

// func lagSums(corr []complex64, energy []float32, x, earlier []complex64)
TEXT ·lagSums(SB), NOSPLIT, $0-96
	TWIN(·lagSumsGo)
	MOVQ   corr_base+0(FP), DI
	MOVQ   corr_len+8(FP), CX
	MOVQ   energy_base+24(FP), BX
	MOVQ   x_base+48(FP), SI
	MOVQ   earlier_base+72(FP), DX
	SIGNS
	VBROADCASTSS half<>(SB), X12
	CMPB   ·AVX512(SB), $0
	JEQ    test
	MOVL   $0xaaaa, AX
	KMOVW  AX, K1
	VPMOVZXBD sorting<>(SB), Z11
	JMP    testFour

four:
	WIDELAG(0, Z0)
	WIDELAG(128, Z1)
	WIDELAG(256, Z2)
	WIDELAG(384, Z3)
	QUARTERS(Z0, Z1)
	QUARTERS(Z2, Z3)
	QUARTERS(Z0, Z2)
	VPERMPS       Z0, Z11, Z0
	VMOVUPS       Y0, (DI)
	VEXTRACTF32X4 $2, Z0, X1
	VEXTRACTF32X4 $3, Z0, X2
	VADDPS        X2, X1, X1
	VMULPS        X12, X1, X1
	VMOVUPS       X1, (BX)
	ADDQ          $512, SI
	ADDQ          $512, DX
	ADDQ          $32, DI
	ADDQ          $16, BX
	SUBQ          $4, CX

testFour:
	CMPQ CX, $4
	JGE  four
	JMP  test

	// Each path rounds a block the same way wherever it lies in the call.
one:
	WIDELAG(0, Z0)
	QUARTERS(Z0, Z0)
	QUARTERS(Z0, Z0)
	JMP store

block:
	CMPB ·AVX512(SB), $0
	JNE  one
	ZERO4(Y0, Y1, Y2, Y3)
	LAGAT(0)
	LAGAT(32)
	LAGAT(64)
	LAGAT(96)
	PAIRUP(Y0, Y1)
	VADDPS       Y3, Y2, Y2
	MERGE(Y0, Y2)
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0

store:
	// X0 holds the correlation, then the energies of the two rails.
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
