//go:build amd64 && !purego

#include "go_asm.h"
#include "textflag.h"

// PAIRS defines a vector that holds a on its I components and b on its Q components.
#define PAIRS(name, a, b) \
	DATA name<>+0(SB)/4, a; DATA name<>+4(SB)/4, b; DATA name<>+8(SB)/4, a; DATA name<>+12(SB)/4, b; \
	DATA name<>+16(SB)/4, a; DATA name<>+20(SB)/4, b; DATA name<>+24(SB)/4, a; DATA name<>+28(SB)/4, b; \
	GLOBL name<>(SB), RODATA|NOPTR, $32

PAIRS(quarter, $0.25, $0.0)
PAIRS(sin1, $6.2830558, $6.2830558)
PAIRS(sin3, $-41.3312133, $-41.3312133)
PAIRS(sin5, $81.3667979, $81.3667979)
PAIRS(sin7, $-74.4778973, $-74.4778973)
PAIRS(sin9, $32.7811846, $32.7811846)
PAIRS(one, $1.0, $1.0)
PAIRS(minusOne, $-1.0, $-1.0)
PAIRS(sign, $0x80000000, $0x80000000)

// CMUL sets a to a·b. It spoils t and u.
#define CMUL(a, b, t, u) \
	VPERMILPS $0xb1, a, t; \
	VMOVSHDUP b, u; \
	VMULPS    u, t, t; \
	VMOVSLDUP b, u; \
	VFMADDSUB213PS t, u, a

// TOTALS sets X0 from Y8 and X1 from Y7: the sum of the I components less that of the Q components.
#define TOTALS \
	VHSUBPS      Y7, Y8, Y0; \
	VEXTRACTF128 $1, Y0, X1; \
	VADDPS       X1, X0, X0; \
	VHADDPS      X0, X0, X0; \
	VMOVSHDUP    X0, X1

// func compareAVX2(dst, row, known *complex64, n int, l *lanes, r *components, turns, slope float32) (sum, moment float32)
TEXT ·compareAVX2(SB), NOSPLIT, $0-64
	MOVQ dst+0(FP), DI
	MOVQ row+8(FP), SI
	MOVQ known+16(FP), DX
	MOVQ n+24(FP), CX
	SHLQ $3, CX
	MOVQ l+32(FP), AX
	MOVQ lanes_weights(AX), R8
	MOVQ lanes_subbands(AX), R9
	MOVQ lanes_snr(AX), R10
	MOVQ lanes_decided(AX), R11
	MOVQ lanes_errors(AX), R12
	MOVQ r+40(FP), BX

	VBROADCASTSS turns+48(FP), Y14
	VADDPS       quarter<>(SB), Y14, Y14     // the I component takes the cosine
	VBROADCASTSS slope+52(FP), Y13
	VBROADCASTSD components_outermost(BX), Y12
	VXORPS       sign<>(SB), Y12, Y11
	VBROADCASTSD components_unit(BX), Y10
	VBROADCASTSD components_passed(BX), Y9
	VXORPS       Y8, Y8, Y8                  // sum
	VXORPS       Y7, Y7, Y7                  // moment
	XORQ         AX, AX

subbands:
	// Y1 = exp(j2π(turns + slope·k))
	VMOVUPS     (R9)(AX*1), Y0
	VFMADD213PS Y14, Y13, Y0
	VROUNDPS    $0, Y0, Y1
	VSUBPS      Y1, Y0, Y0
	VMULPS      Y0, Y0, Y2
	VMOVUPS     sin9<>(SB), Y1
	VFMADD213PS sin7<>(SB), Y2, Y1
	VFMADD213PS sin5<>(SB), Y2, Y1
	VFMADD213PS sin3<>(SB), Y2, Y1
	VFMADD213PS sin1<>(SB), Y2, Y1
	VMULPS      Y0, Y1, Y1

	// Y0 = x
	VMOVUPS (SI)(AX*1), Y0
	CMUL(Y0, (R8)(AX*1), Y2, Y3)
	CMUL(Y0, Y1, Y2, Y3)
	VMOVUPS Y0, (DI)(AX*1)

	// Y1 = the nearest boundary, Y2 = the soft decision, Y3 = the hard one
	VBROADCASTSD components_perStep(BX), Y1
	VMULPS       Y0, Y1, Y1
	VROUNDPS     $0, Y1, Y1
	VMAXPS       Y11, Y1, Y1
	VMINPS       Y12, Y1, Y1
	VBROADCASTSD components_step(BX), Y2
	VMULPS       Y2, Y1, Y1
	VSUBPS       Y1, Y0, Y3
	VMOVUPS      (R10)(AX*1), Y6
	VBROADCASTSD components_softness(BX), Y2
	VMULPS       Y6, Y2, Y2
	VMULPS       Y3, Y2, Y2
	VMAXPS       minusOne<>(SB), Y2, Y2
	VMINPS       one<>(SB), Y2, Y2
	VFMADD213PS  Y1, Y10, Y2
	VANDPS       sign<>(SB), Y3, Y3
	VORPS        Y10, Y3, Y3
	VADDPS       Y1, Y3, Y3

	// Y5 = all ones where the symbol is unknown; Y6 = the weight
	VMOVUPS   (DX)(AX*1), Y4
	VXORPS    Y5, Y5, Y5
	VCMPPS    $0, Y5, Y4, Y5
	VPERMILPS $0xb1, Y5, Y1
	VANDPS    Y1, Y5, Y5
	VBLENDVPS Y5, Y2, Y4, Y2
	VBLENDVPS Y5, Y3, Y4, Y3
	VBLENDVPS Y5, (R11)(AX*1), Y6, Y6

	// Y2 = soft - x and Y3 = hard - x, both zero on a passed component
	VSUBPS      Y0, Y2, Y2
	VSUBPS      Y0, Y3, Y3
	VANDNPS     Y2, Y9, Y2
	VANDNPS     Y3, Y9, Y3
	VFMADD213PS (R12)(AX*1), Y3, Y3
	VMOVUPS     Y3, (R12)(AX*1)

	VPERMILPS   $0xb1, Y0, Y0
	VMULPS      Y6, Y0, Y0
	VMULPS      Y2, Y0, Y0
	VADDPS      Y0, Y8, Y8
	VFMADD231PS (R9)(AX*1), Y0, Y7

	ADDQ $32, AX
	CMPQ AX, CX
	JLT  subbands

	TOTALS
	VMOVSS X0, sum+56(FP)
	VMOVSS X1, moment+60(FP)
	VZEROUPPER
	RET

// func compareAVX512(dst, row, known *complex64, n int, l *lanes, r *components, turns, slope float32) (sum, moment float32)
TEXT ·compareAVX512(SB), NOSPLIT, $0-64
	MOVQ dst+0(FP), DI
	MOVQ row+8(FP), SI
	MOVQ known+16(FP), DX
	MOVQ n+24(FP), R13
	ADDQ R13, R13                            // components left
	MOVQ l+32(FP), AX
	MOVQ lanes_weights(AX), R8
	MOVQ lanes_subbands(AX), R9
	MOVQ lanes_snr(AX), R10
	MOVQ lanes_decided(AX), R11
	MOVQ lanes_errors(AX), R12
	MOVQ r+40(FP), BX

	VBROADCASTSS turns+48(FP), Z16
	VBROADCASTSD quarter<>(SB), Z17
	VADDPS       Z17, Z16, Z16
	VBROADCASTSS slope+52(FP), Z17
	VBROADCASTSS sign<>(SB), Z18
	VBROADCASTSD components_outermost(BX), Z19
	VBROADCASTSD components_unit(BX), Z20
	VBROADCASTSD components_perStep(BX), Z21
	VBROADCASTSD components_step(BX), Z22
	VBROADCASTSD components_softness(BX), Z23
	VBROADCASTSS one<>(SB), Z24
	VBROADCASTSS sin9<>(SB), Z25
	VBROADCASTSD components_passed(BX), Z0
	VPTESTNMD    Z0, Z0, K3                  // the components that are decided
	VXORPS       Y8, Y8, Y8                  // sum
	VXORPS       Y7, Y7, Y7                  // moment
	KXNORW       K1, K1, K1                  // the components within the row
	XORQ         AX, AX

subbands:
	CMPQ  R13, $16
	JGE   whole
	MOVQ  R13, CX
	MOVL  $1, BX
	SHLL  CX, BX
	DECL  BX
	KMOVW BX, K1

whole:
	// Z1 = exp(j2π(turns + slope·k))
	VMOVUPS.Z        (R9)(AX*1), K1, Z9
	VMOVAPS          Z9, Z0
	VFMADD213PS      Z16, Z17, Z0
	VREDUCEPS        $0, Z0, Z0
	VMULPS           Z0, Z0, Z2
	VMOVAPS          Z25, Z1
	VFMADD213PS.BCST sin7<>(SB), Z2, Z1
	VFMADD213PS.BCST sin5<>(SB), Z2, Z1
	VFMADD213PS.BCST sin3<>(SB), Z2, Z1
	VFMADD213PS.BCST sin1<>(SB), Z2, Z1
	VMULPS           Z0, Z1, Z1

	// Z0 = x
	VMOVUPS.Z (SI)(AX*1), K1, Z0
	VMOVUPS.Z (R8)(AX*1), K1, Z4
	CMUL(Z0, Z4, Z2, Z3)
	CMUL(Z0, Z1, Z2, Z3)
	VMOVUPS   Z0, K1, (DI)(AX*1)

	// Z1 = the nearest boundary, Z2 = the soft decision, Z3 = the hard one. VRANGEPS
	// with 2 takes the lesser magnitude, and the sign of the value that it limits.
	VMULPS      Z0, Z21, Z1
	VRNDSCALEPS $0, Z1, Z1
	VRANGEPS    $2, Z19, Z1, Z1
	VMULPS      Z22, Z1, Z1
	VSUBPS      Z1, Z0, Z3
	VMOVUPS.Z   (R10)(AX*1), K1, Z6
	VMULPS      Z6, Z23, Z2
	VMULPS      Z3, Z2, Z2
	VRANGEPS    $2, Z24, Z2, Z2
	VFMADD213PS Z1, Z20, Z2
	VPTERNLOGD  $0xea, Z20, Z18, Z3          // its sign, on the unit
	VADDPS      Z1, Z3, Z3

	// K2 = the components of known symbols; Z5 = the weight
	VMOVUPS.Z (DX)(AX*1), K1, Z4
	VPERMILPS $0xb1, Z4, Z1
	VPTERNLOGD $0x54, Z18, Z4, Z1            // both components' bits, without the signs
	VPTESTMD  Z1, Z1, K2
	VMOVUPS.Z (R11)(AX*1), K1, Z5
	VMOVAPS   Z4, K2, Z2
	VMOVAPS   Z4, K2, Z3
	VMOVAPS   Z6, K2, Z5

	VSUBPS.Z    Z0, Z2, K3, Z2
	VSUBPS.Z    Z0, Z3, K3, Z3
	VMOVUPS.Z   (R12)(AX*1), K1, Z4
	VFMADD231PS Z3, Z3, Z4
	VMOVUPS     Z4, K1, (R12)(AX*1)

	VPERMILPS   $0xb1, Z0, Z0
	VMULPS      Z5, Z0, Z0
	VMULPS      Z2, Z0, Z0
	VADDPS      Z0, Z8, Z8
	VFMADD231PS Z9, Z0, Z7

	ADDQ $64, AX
	SUBQ $16, R13
	JGT  subbands

	VEXTRACTF64X4 $1, Z8, Y0
	VEXTRACTF64X4 $1, Z7, Y1
	VADDPS        Y0, Y8, Y8
	VADDPS        Y1, Y7, Y7
	TOTALS
	VMOVSS        X0, sum+56(FP)
	VMOVSS        X1, moment+60(FP)
	VZEROUPPER
	RET
