// Macros that the complex64 kernels share. A Y register holds four samples.

// TWIN leaves the work to a Go function of the same signature if AVX2 is false.
#define TWIN(name) \
	CMPB ·AVX2(SB), $0; \
	JNE  2(PC); \
	JMP  name(SB)

// SWAP exchanges the real and imaginary parts.
#define SWAP(src, dst) VPERMILPS $0xb1, src, dst

// LANES sets all the bits of the first n 32-bit lanes of mask, 0 ≤ n ≤ 8. It uses R10 and R11.
#define LANES(n, mask) \
	LEAQ    ·laneMasks+32(SB), R10; \
	LEAQ    (n*4), R11; \
	SUBQ    R11, R10; \
	VMOVDQU (R10), mask

// EACH runs body(load, store) over CX samples, with the byte offset in AX: two vectors at a time,
// then one, then the last few samples under the mask Y15.
#define EACH(body) \
	XORQ  AX, AX; \
	SUBQ  $8, CX; \
	JLT   single; \
pair: \
	body(LOAD, STORE); \
	ADDQ  $32, AX; \
	body(LOAD, STORE); \
	ADDQ  $32, AX; \
	SUBQ  $8, CX; \
	JGE   pair; \
single: \
	TESTQ $4, CX; \
	JZ    rest; \
	body(LOAD, STORE); \
	ADDQ  $32, AX; \
rest: \
	ANDQ  $3, CX; \
	JZ    done; \
	ADDQ  CX, CX; \
	LANES(CX, Y15); \
	body(LOADREST, STOREREST); \
done:

#define LOAD(base, reg) VMOVUPS (base)(AX*1), reg
#define STORE(reg, base) VMOVUPS reg, (base)(AX*1)
#define LOADREST(base, reg) VMASKMOVPS (base)(AX*1), Y15, reg
#define STOREREST(reg, base) VMASKMOVPS reg, Y15, (base)(AX*1)
