//go:build amd64 && !purego

#include "go_asm.h"
#include "textflag.h"

DATA constants<>+0(SB)/4, $0.5
DATA constants<>+4(SB)/4, $1e-30 // leastEnergy
DATA constants<>+8(SB)/4, $0.70710678
GLOBL constants<>(SB), RODATA|NOPTR, $12

// SPLIT loads the I and Q components of eight bins, in the order 0 1 4 5 2 3 6 7.
#define SPLIT(bins, re, im) \
	VMOVUPS (bins)(AX*2), im;             \
	VSHUFPS $0x88, 32(bins)(AX*2), im, re; \
	VSHUFPS $0xDD, 32(bins)(AX*2), im, im

// SLIDE turns a new term into the sum of its window, and loads the sum of a window ago.
#define SLIDE(field, sum, old) \
	VMOVUPS sum, field(R8)(BX*1);       \
	VADDPS  field(R9)(BX*1), sum, sum;  \
	VMOVUPS sum, field(R9)(BX*1);       \
	VADDPS  field(R10)(BX*1), sum, sum; \
	VMOVUPS field(R11)(BX*1), old;      \
	VMOVUPS sum, field(R11)(BX*1)

// SHARE stores the step times the scale in Y0, in the order of the bins.
#define SHARE(sum, old, share) \
	VSUBPS  sum, old, old;   \
	VMULPS  Y0, old, old;    \
	VPERMPD $0xD8, old, old; \
	VMOVUPS old, (share)(AX*1)

// func advanceAVX2(s *binSums)
TEXT ·advanceAVX2(SB), NOSPLIT, $0-8
	MOVQ s+0(FP), AX
	MOVQ binSums_bins(AX), SI
	MOVQ binSums_earlier(AX), DI
	MOVQ binSums_term(AX), R8
	MOVQ binSums_head(AX), R9
	MOVQ binSums_tail(AX), R10
	MOVQ binSums_window(AX), R11
	MOVQ binSums_shareRe(AX), R12
	MOVQ binSums_shareIm(AX), R13
	MOVQ (binSums_head+8)(AX), CX
	VBROADCASTSS constants<>+0(SB), Y12
	VBROADCASTSS constants<>+4(SB), Y13
	VBROADCASTSS constants<>+8(SB), Y14
	XORQ AX, AX
	XORQ BX, BX

block:
	SPLIT(SI, Y0, Y1)
	SPLIT(DI, Y2, Y3)
	VMULPS       Y0, Y2, Y4
	VFMADD231PS  Y1, Y3, Y4
	VMULPS       Y1, Y2, Y5
	VFNMADD231PS Y0, Y3, Y5
	VMULPS       Y0, Y0, Y6
	VFMADD231PS  Y1, Y1, Y6
	VFMADD231PS  Y2, Y2, Y6
	VFMADD231PS  Y3, Y3, Y6
	VMULPS       Y12, Y6, Y6
	SLIDE(binBlock_re, Y4, Y7)
	SLIDE(binBlock_im, Y5, Y8)
	SLIDE(binBlock_energy, Y6, Y9)

	// The energies are divided by the greater first, or their squares could overflow.
	VADDPS      Y13, Y9, Y9
	VMAXPS      Y6, Y9, Y0
	VRCPPS      Y0, Y0
	VMULPS      Y0, Y6, Y6
	VMULPS      Y0, Y9, Y9
	VMULPS      Y6, Y6, Y6
	VFMADD231PS Y9, Y9, Y6
	VRSQRTPS    Y6, Y6
	VMULPS      Y14, Y0, Y0
	VMULPS      Y6, Y0, Y0
	SHARE(Y4, Y7, R12)
	SHARE(Y5, Y8, R13)

	ADDQ $32, AX
	ADDQ $binBlock__size, BX
	DECQ CX
	JNZ  block
	VZEROUPPER
	RET

#define ADDLATER(field) \
	VMOVUPS field(DI), Y0;          \
	VADDPS  field(DI)(BX*1), Y0, Y0; \
	VMOVUPS Y0, field(DI)

// func sumTailsAVX2(rows []binBlock, width int)
TEXT ·sumTailsAVX2(SB), NOSPLIT, $0-32
	MOVQ  rows_base+0(FP), SI
	MOVQ  rows_len+8(FP), DI
	MOVQ  width+24(FP), BX
	SUBQ  BX, DI
	JLE   done
	IMULQ $binBlock__size, DI
	IMULQ $binBlock__size, BX
	ADDQ  SI, DI

block:
	SUBQ $binBlock__size, DI
	ADDLATER(binBlock_re)
	ADDLATER(binBlock_im)
	ADDLATER(binBlock_energy)
	CMPQ DI, SI
	JHI  block
	VZEROUPPER

done:
	RET

// ABOVE stores eight sums, and shifts their bits into AX.
#define ABOVE(at, re, im) \
	VMOVUPS     re, (offsetBlock_re+at)(DX); \
	VMOVUPS     im, (offsetBlock_im+at)(DX); \
	VMULPS      re, re, re;                  \
	VFMADD231PS im, im, re;                  \
	VCMPPS      $0x1E, Y6, re, re;           \
	VMOVMSKPS   re, BX;                      \
	SHLL        $8, AX;                      \
	ORL         BX, AX

// func sumBinsAVX2(dst *offsetBlock, shareRe, shareIm *float32, bins []int32, least float32) uint32
TEXT ·sumBinsAVX2(SB), NOSPLIT, $0-60
	MOVQ   dst+0(FP), DX
	MOVQ   shareRe+8(FP), SI
	MOVQ   shareIm+16(FP), DI
	MOVQ   bins_base+24(FP), R8
	MOVQ   bins_len+32(FP), CX
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	VXORPS Y4, Y4, Y4
	VXORPS Y5, Y5, Y5
	TESTQ  CX, CX
	JZ     summed

bin:
	MOVL   (R8), AX
	VADDPS (SI)(AX*4), Y0, Y0
	VADDPS 32(SI)(AX*4), Y1, Y1
	VADDPS 64(SI)(AX*4), Y2, Y2
	VADDPS (DI)(AX*4), Y3, Y3
	VADDPS 32(DI)(AX*4), Y4, Y4
	VADDPS 64(DI)(AX*4), Y5, Y5
	ADDQ   $4, R8
	DECQ   CX
	JNZ    bin

summed:
	VBROADCASTSS least+48(FP), Y6
	XORL AX, AX
	ABOVE(64, Y2, Y5)
	ABOVE(32, Y1, Y4)
	ABOVE(0, Y0, Y3)
	MOVL AX, ret+56(FP)
	VZEROUPPER
	RET
