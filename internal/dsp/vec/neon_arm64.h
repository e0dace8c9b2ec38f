// NEON instructions that Go's assembler lacks, for all packages' kernels. They take register
// numbers, with the result last: FSUB(1, 2, 3) sets V3 = V1 - V2.

#define NEON2(code, a, d) WORD $(code | (a)<<5 | (d))
#define NEON3(code, a, b, d) WORD $(code | (b)<<16 | (a)<<5 | (d))

// On four float32.
#define FADD(a, b, d) NEON3(0x4E20D400, a, b, d)
#define FSUB(a, b, d) NEON3(0x4EA0D400, a, b, d)
#define FMUL(a, b, d) NEON3(0x6E20DC00, a, b, d)
#define FMLA(a, b, d) NEON3(0x4E20CC00, a, b, d)
#define FMLS(a, b, d) NEON3(0x4EA0CC00, a, b, d)
#define FMAXNM(a, b, d) NEON3(0x4E20C400, a, b, d)
#define FMINNM(a, b, d) NEON3(0x4EA0C400, a, b, d)
#define FADDP(a, b, d) NEON3(0x6E20D400, a, b, d)
#define FMAXV(a, d) NEON2(0x6E30F800, a, d)
#define FNEG(a, d) NEON2(0x6EA0F800, a, d)
#define FABS(a, d) NEON2(0x4EA0F800, a, d)
#define FRINTN(a, d) NEON2(0x4E218800, a, d)
#define FCVTNS(a, d) NEON2(0x4E21A800, a, d)
#define SCVTF(a, d) NEON2(0x4E21D800, a, d)
#define FCMEQZ(a, d) NEON2(0x4EA0D800, a, d)

// On four 32-bit integers. XTN narrows them into the low half of d, and XTN2 into the high one.
#define CMHI(a, b, d) NEON3(0x6EA03400, a, b, d)
#define XTN(a, d) NEON2(0x0E612800, a, d)
#define XTN2(a, d) NEON2(0x4E612800, a, d)

// On eight 16-bit integers.
#define SMAXH(a, b, d) NEON3(0x4E606400, a, b, d)
#define SMINH(a, b, d) NEON3(0x4E606C00, a, b, d)
#define CMGTH(a, b, d) NEON3(0x4E603400, a, b, d)
#define MULH(a, b, d) NEON3(0x4E609C00, a, b, d)
#define MLAH(a, b, d) NEON3(0x4E609400, a, b, d)
#define MLSH(a, b, d) NEON3(0x6E609400, a, b, d)
#define UQSUBH(a, b, d) NEON3(0x6E602C00, a, b, d)
#define ABSH(a, d) NEON2(0x4E60B800, a, d)
#define CMLTZH(a, d) NEON2(0x4E60A800, a, d)
#define XTNH(a, d) NEON2(0x0E212800, a, d)

// SUM4 leaves the sum of a register's lanes in each of them.
#define SUM4(a) FADDP(a, a, a); FADDP(a, a, a)

// VLD2 puts four complex samples into two registers, the real parts in the first. These
// take the first's number. A product's d must be neither of its factors.
#define CADD(a, b, d) FADD(a, b, d); FADD(a+1, b+1, d+1)
#define CSUB(a, b, d) FSUB(a, b, d); FSUB(a+1, b+1, d+1)
#define CMUL(a, b, d) FMUL(a, b, d); FMUL(a, b+1, d+1); FMLS(a+1, b+1, d); FMLA(a+1, b, d+1)
#define CMLA(a, b, d) FMLA(a, b, d); FMLA(a, b+1, d+1); FMLS(a+1, b+1, d); FMLA(a+1, b, d+1)

// These multiply by the conjugate of b.
#define CMULCONJ(a, b, d) FMUL(a, b, d); FMUL(a+1, b, d+1); FMLA(a+1, b+1, d); FMLS(a, b+1, d+1)
#define CMLACONJ(a, b, d) FMLA(a, b, d); FMLA(a+1, b, d+1); FMLA(a+1, b+1, d); FMLS(a, b+1, d+1)

// ABS2 sets the one register d to |a|², and ADDABS2 adds that to it.
#define ABS2(a, d) FMUL(a, a, d); FMLA(a+1, a+1, d)
#define ADDABS2(a, d) FMLA(a, a, d); FMLA(a+1, a+1, d)

#define ZERO(v) VEOR v.B16, v.B16, v.B16

// SPLAT fills a register with a float32 constant.
#define SPLAT(value, f, v) FMOVS $(value), f; VDUP v.S[0], v.S4
