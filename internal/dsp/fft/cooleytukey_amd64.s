//go:build !purego

#include "textflag.h"

// The macros work on V0 to V15, which stand for X, Y or Z registers in turn. Each element of a
// vector belongs to a butterfly of its own. V8 to V10 are scratch, V14 is √½ and V15 the quarter turn.

DATA halfRoot2<>(SB)/4, $0x3f3504f3
GLOBL halfRoot2<>(SB), RODATA|NOPTR, $4

#define SWAP(src, dst) VPERMILPS $0xb1, src, dst

// SPLIT sets a, b = a + k·t, a - k·t.
#define SPLIT(a, b, k, t) \
	VMOVAPS      a, b; \
	VFMADD231PS  k, t, a; \
	VFNMADD231PS k, t, b

#define BUTTERFLY4(a, b, c, d) \
	VSUBPS d, b, V10; \
	VADDPS d, b, V9; \
	VSUBPS c, a, b; \
	VADDPS c, a, V8; \
	SWAP(V10, V10); \
	VADDPS V9, V8, a; \
	VSUBPS V9, V8, c; \
	SPLIT(b, d, V15, V10)

// BUTTERFLY8 transforms V0 to V7. The outputs are, in order, V0, V2, V4, V6, V1, V3, V5, V7.
#define BUTTERFLY8 \
	BUTTERFLY4(V1, V3, V5, V7); \
	BUTTERFLY4(V0, V2, V4, V6); \
	VMOVAPS        V1, V8; \
	VSUBPS         V8, V0, V1; \
	VADDPS         V8, V0, V0; \
	SWAP(V3, V8); \
	VFMADD213PS    V3, V15, V8; \
	SPLIT(V2, V3, V14, V8); \
	SWAP(V5, V9); \
	SPLIT(V4, V5, V15, V9); \
	SWAP(V7, V10); \
	VFMSUB213PS    V7, V15, V10; \
	SPLIT(V6, V7, V14, V10)

// TWIDDLE multiplies v by the factors at the given offset from DX.
#define TWIDDLE(offset, v) \
	VMOVSHDUP      (offset)(DX), V8; \
	VMOVSLDUP      (offset)(DX), V9; \
	SWAP(v, V10); \
	VMULPS         V8, V10, V10; \
	VFMADDSUB213PS V10, V9, v

#define TWIDDLE4(at) TWIDDLE(at, V1); TWIDDLE(at+64, V2); TWIDDLE(at+128, V3)
#define TWIDDLE8(at) TWIDDLE4(at); TWIDDLE(at+192, V4); TWIDDLE(at+256, V5); TWIDDLE(at+320, V6); TWIDDLE(at+384, V7)

// The legs of a butterfly lie R8 bytes apart. R9 is three times that.
#define LOAD4(at, base, a, b, c, d) \
	VMOVUPS at(base), a; \
	VMOVUPS at(base)(R8*1), b; \
	VMOVUPS at(base)(R8*2), c; \
	VMOVUPS at(base)(R9*1), d

#define STORE4(at, base, a, b, c, d) \
	VMOVUPS a, at(base); \
	VMOVUPS b, at(base)(R8*1); \
	VMOVUPS c, at(base)(R8*2); \
	VMOVUPS d, at(base)(R9*1)

#define LOAD8(at, base) \
	LEAQ (base)(R8*4), R10; \
	LOAD4(at, base, V0, V1, V2, V3); \
	LOAD4(at, R10, V4, V5, V6, V7)

#define STORE8(at, base) \
	LEAQ (base)(R8*4), R10; \
	STORE4(at, base, V0, V2, V4, V6); \
	STORE4(at, R10, V1, V3, V5, V7)

#define MERGE4(at) LOAD4(at, DI, V0, V1, V2, V3); TWIDDLE4(at); BUTTERFLY4(V0, V1, V2, V3); STORE4(at, DI, V0, V1, V2, V3)
#define MERGE8(at) LOAD8(at, DI); TWIDDLE8(at); BUTTERFLY8; STORE8(at, DI)

// RUNS takes DI through every run up to CX, eight butterflies at a time, with their factors from SI on.
#define RUNS(eight, merge, radix, run, group) \
run: \
	MOVQ   SI, DX; \
	LEAQ   (DI)(R8*1), BX; \
group: \
	eight(merge); \
	ADDQ   $64, DI; \
	ADDQ   $(64*(radix-1)), DX; \
	CMPQ   DI, BX; \
	JNE    group; \
	SUBQ   R8, DI; \
	LEAQ   (DI)(R8*radix), DI; \
	CMPQ   DI, CX; \
	JNE    run; \
	VZEROUPPER; \
	RET

#define ONCE(merge) merge(0)
#define TWICE(merge) merge(0); merge(32)

// PASS is the body of a merge function, given n in CX, the radix in BX and the span in R8.
#define PASS(eight) \
	CONSTANTS; \
	LEAQ (DI)(CX*8), CX; \
	SHLQ $3, R8; \
	LEAQ (R8)(R8*2), R9; \
	CMPQ BX, $8; \
	JEQ  run8; \
	RUNS(eight, MERGE4, 4, run4, group4); \
	RUNS(eight, MERGE8, 8, run8, group8)

#define CONSTANTS \
	VBROADCASTSS halfRoot2<>(SB), V14; \
	VBROADCASTSD (AX), V15

#define V0 X0
#define V1 X1
#define V2 X2
#define V3 X3
#define V4 X4
#define V5 X5
#define V6 X6
#define V7 X7
#define V8 X8
#define V9 X9
#define V10 X10
#define V14 X14
#define V15 X15

// FINISH16 merges the outputs a and b of the two 8-point transforms.
#define FINISH16(at, a, b) \
	VUNPCKHPD b, a, X11; \
	VUNPCKLPD b, a, a; \
	TWIDDLE(at, X11); \
	VSUBPS    X11, a, b; \
	VADDPS    X11, a, a; \
	VMOVUPS   a, at(DI); \
	VMOVUPS   b, (64+at)(DI)

// func whole16AVX2(dst, src, twiddles, quarter *complex64)
TEXT ·whole16AVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ twiddles+16(FP), DX
	MOVQ quarter+24(FP), AX
	VBROADCASTSS halfRoot2<>(SB), X14
	VMOVDDUP (AX), X15
	MOVQ $16, R8
	MOVQ $48, R9
	LOAD8(0, SI)
	BUTTERFLY8
	FINISH16(0, X0, X2)
	FINISH16(16, X4, X6)
	FINISH16(32, X1, X3)
	FINISH16(48, X5, X7)
	RET

#undef V0
#undef V1
#undef V2
#undef V3
#undef V4
#undef V5
#undef V6
#undef V7
#undef V8
#undef V9
#undef V10
#undef V14
#undef V15
#define V0 Y0
#define V1 Y1
#define V2 Y2
#define V3 Y3
#define V4 Y4
#define V5 Y5
#define V6 Y6
#define V7 Y7
#define V8 Y8
#define V9 Y9
#define V10 Y10
#define V14 Y14
#define V15 Y15

// PLACE2 stores the outputs of butterflies i and i+2, which unpack picks out.
#define PLACE2(unpack, i) \
	unpack     Y2, Y0, Y8; \
	unpack     Y6, Y4, Y9; \
	unpack     Y3, Y1, Y10; \
	unpack     Y7, Y5, Y11; \
	MOVL       (4*i)(DX), AX; \
	MOVL       (4*i+8)(DX), BX; \
	VPERM2F128 $0x20, Y9, Y8, Y12; \
	VPERM2F128 $0x20, Y11, Y10, Y13; \
	VPERM2F128 $0x31, Y9, Y8, Y8; \
	VPERM2F128 $0x31, Y11, Y10, Y10; \
	VMOVUPS    Y12, (DI)(AX*8); \
	VMOVUPS    Y13, 32(DI)(AX*8); \
	VMOVUPS    Y8, (DI)(BX*8); \
	VMOVUPS    Y10, 32(DI)(BX*8)

// func scatterAVX2(dst, src *complex64, place *uint32, n int, quarter *complex64)
TEXT ·scatterAVX2(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ place+16(FP), DX
	MOVQ n+24(FP), R8      // n/8 samples, in bytes
	MOVQ quarter+32(FP), AX
	CONSTANTS
	LEAQ (R8)(R8*2), R9
	LEAQ (SI)(R8*1), CX

butterflies:
	LOAD8(0, SI)
	BUTTERFLY8
	PLACE2(VUNPCKLPD, 0)
	PLACE2(VUNPCKHPD, 1)
	ADDQ $32, SI
	ADDQ $16, DX
	CMPQ SI, CX
	JNE  butterflies
	VZEROUPPER
	RET

// func mergeAVX2(x, twiddles *complex64, n, radix, span int, quarter *complex64)
TEXT ·mergeAVX2(SB), NOSPLIT, $0-48
	MOVQ x+0(FP), DI
	MOVQ twiddles+8(FP), SI
	MOVQ n+16(FP), CX
	MOVQ radix+24(FP), BX
	MOVQ span+32(FP), R8
	MOVQ quarter+40(FP), AX
	PASS(TWICE)

#undef V0
#undef V1
#undef V2
#undef V3
#undef V4
#undef V5
#undef V6
#undef V7
#undef V8
#undef V9
#undef V10
#undef V14
#undef V15
#define V0 Z0
#define V1 Z1
#define V2 Z2
#define V3 Z3
#define V4 Z4
#define V5 Z5
#define V6 Z6
#define V7 Z7
#define V8 Z8
#define V9 Z9
#define V10 Z10
#define V14 Z14
#define V15 Z15

#define UNPACK(unpack, a, b, c, d) \
	unpack Z2, Z0, a; \
	unpack Z6, Z4, b; \
	unpack Z3, Z1, c; \
	unpack Z7, Z5, d

// QUARTERS transposes the 128-bit quarters of a to d into e to h.
#define QUARTERS(a, b, c, d, e, f, g, h) \
	VSHUFF64X2 $0x88, b, a, Z8; \
	VSHUFF64X2 $0xdd, b, a, Z9; \
	VSHUFF64X2 $0x88, d, c, Z10; \
	VSHUFF64X2 $0xdd, d, c, Z11; \
	VSHUFF64X2 $0x88, Z10, Z8, e; \
	VSHUFF64X2 $0x88, Z11, Z9, f; \
	VSHUFF64X2 $0xdd, Z10, Z8, g; \
	VSHUFF64X2 $0xdd, Z11, Z9, h

// TRANSPOSE leaves the eight outputs of butterfly i in Zi.
#define TRANSPOSE \
	UNPACK(VUNPCKLPD, Z16, Z17, Z18, Z19); \
	UNPACK(VUNPCKHPD, Z20, Z21, Z22, Z23); \
	QUARTERS(Z16, Z17, Z18, Z19, Z0, Z2, Z4, Z6); \
	QUARTERS(Z20, Z21, Z22, Z23, Z1, Z3, Z5, Z7)

#define PLACE(i, v) MOVL (4*i)(DX), AX; VMOVUPS v, (DI)(AX*8)

// func whole64AVX512(dst, src, twiddles, quarter *complex64)
TEXT ·whole64AVX512(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ twiddles+16(FP), DX
	MOVQ quarter+24(FP), AX
	CONSTANTS
	MOVQ $64, R8
	MOVQ $192, R9
	LOAD8(0, SI)
	BUTTERFLY8
	TRANSPOSE
	TWIDDLE8(0)
	BUTTERFLY8
	STORE8(0, DI)
	VZEROUPPER
	RET

// func scatterAVX512(dst, src *complex64, place *uint32, n int, quarter *complex64)
TEXT ·scatterAVX512(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ place+16(FP), DX
	MOVQ n+24(FP), R8      // n/8 samples, in bytes
	MOVQ quarter+32(FP), AX
	CONSTANTS
	LEAQ (R8)(R8*2), R9
	LEAQ (SI)(R8*1), CX

butterflies:
	LOAD8(0, SI)
	BUTTERFLY8
	TRANSPOSE
	PLACE(0, Z0)
	PLACE(1, Z1)
	PLACE(2, Z2)
	PLACE(3, Z3)
	PLACE(4, Z4)
	PLACE(5, Z5)
	PLACE(6, Z6)
	PLACE(7, Z7)
	ADDQ $64, SI
	ADDQ $32, DX
	CMPQ SI, CX
	JNE  butterflies
	VZEROUPPER
	RET

// func mergeAVX512(x, twiddles *complex64, n, radix, span int, quarter *complex64)
TEXT ·mergeAVX512(SB), NOSPLIT, $0-48
	MOVQ x+0(FP), DI
	MOVQ twiddles+8(FP), SI
	MOVQ n+16(FP), CX
	MOVQ radix+24(FP), BX
	MOVQ span+32(FP), R8
	MOVQ quarter+40(FP), AX
	PASS(ONCE)
