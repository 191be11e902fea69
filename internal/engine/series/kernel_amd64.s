//go:build !purego

// The loops of kernel.go in AVX2 with fused multiply-add. A Y register holds two
// complex numbers as (re, im, re, im). Operands run source first, result last.

#include "go_asm.h"
#include "textflag.h"

// An exclusive or with this mask takes the complex conjugate.
DATA conjugate<>+0(SB)/8, $0
DATA conjugate<>+8(SB)/8, $0x8000000000000000
GLOBL conjugate<>(SB), RODATA|NOPTR, $16

// SPLIT repeats the real parts of w in re and its imaginary parts in im.
#define SPLIT(w, re, im) \
	VMOVDDUP  w, re; \
	VPERMILPD $15, w, im

// TIMES multiplies z by a number that was split into re and im. It uses Y7.
#define TIMES(re, im, z) \
	VPERMILPD      $5, z, Y7; \
	VMULPD         im, Y7, Y7; \
	VFMADDSUB213PD Y7, re, z

// BUTTERFLY reads four vectors from SI, R8 bytes apart (R9 = 3 R8), and leaves
// their transform in Y0..Y3, the last three times the roots split in Y8..Y13.
// Y14 holds the mask that conjugates.
#define BUTTERFLY \
	VMOVUPD   (SI), Y0; \
	VMOVUPD   (SI)(R8*1), Y1; \
	VMOVUPD   (SI)(R8*2), Y2; \
	VMOVUPD   (SI)(R9*1), Y3; \
	VADDPD    Y2, Y0, Y4;  /* a + c */ \
	VSUBPD    Y2, Y0, Y5;  /* a - c */ \
	VADDPD    Y3, Y1, Y6;  /* b + d */ \
	VSUBPD    Y3, Y1, Y3; \
	VPERMILPD $5, Y3, Y3; \
	VXORPD    Y14, Y3, Y3; /* -i (b - d) */ \
	VADDPD    Y6, Y4, Y0; \
	VADDPD    Y3, Y5, Y1; \
	VSUBPD    Y6, Y4, Y2; \
	VSUBPD    Y3, Y5, Y3; \
	TIMES(Y8, Y9, Y1); \
	TIMES(Y10, Y11, Y2); \
	TIMES(Y12, Y13, Y3)

// func radix4AVX(y, x, roots []complex128, width int)
//
// A vector is two neighbours in a row, which share their roots.
TEXT ·radix4AVX(SB), NOSPLIT, $0-80
	MOVQ y_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ x_len+32(FP), R8
	MOVQ roots_base+48(FP), BX
	MOVQ width+72(FP), R10
	BSFQ R10, CX
	SHLQ $2, R8             // Bytes in a quarter of x.
	LEAQ (R8)(R8*2), R9
	MOVQ R8, DX
	SHRQ CX, DX             // Bytes in a third of the roots.
	SHLQ $4, R10            // Bytes in a row.
	LEAQ (R10)(R10*2), R11
	LEAQ (SI)(R8*1), R12    // The end of the first quarter.
	VBROADCASTF128 conjugate<>(SB), Y14

row:
	VBROADCASTSD (BX), Y8
	VBROADCASTSD 8(BX), Y9
	VBROADCASTSD (BX)(DX*1), Y10
	VBROADCASTSD 8(BX)(DX*1), Y11
	VBROADCASTSD (BX)(DX*2), Y12
	VBROADCASTSD 8(BX)(DX*2), Y13
	LEAQ         (SI)(R10*1), AX // The end of the row.

pair:
	BUTTERFLY
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, (DI)(R10*1)
	VMOVUPD Y2, (DI)(R10*2)
	VMOVUPD Y3, (DI)(R11*1)
	ADDQ    $32, SI
	ADDQ    $32, DI
	CMPQ    SI, AX
	JB      pair

	ADDQ $16, BX
	ADDQ R11, DI
	CMPQ SI, R12
	JB   row
	VZEROUPPER
	RET

// func radix4FirstAVX(y, x, roots []complex128)
//
// At width 1 a vector is two rows, each with roots of its own.
TEXT ·radix4FirstAVX(SB), NOSPLIT, $0-72
	MOVQ y_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ x_len+32(FP), R8
	MOVQ roots_base+48(FP), BX
	SHLQ $2, R8 // Bytes in a quarter of x, and in a third of the roots.
	LEAQ (R8)(R8*2), R9
	LEAQ (SI)(R8*1), R12
	VBROADCASTF128 conjugate<>(SB), Y14

pair:
	SPLIT((BX), Y8, Y9)
	SPLIT((BX)(R8*1), Y10, Y11)
	SPLIT((BX)(R8*2), Y12, Y13)
	BUTTERFLY

	// The low halves are the first row's four results, the high ones the second's.
	VPERM2F128 $0x20, Y1, Y0, Y4
	VPERM2F128 $0x20, Y3, Y2, Y5
	VPERM2F128 $0x31, Y1, Y0, Y6
	VPERM2F128 $0x31, Y3, Y2, Y7
	VMOVUPD    Y4, (DI)
	VMOVUPD    Y5, 32(DI)
	VMOVUPD    Y6, 64(DI)
	VMOVUPD    Y7, 96(DI)
	ADDQ       $32, SI
	ADDQ       $32, BX
	ADDQ       $128, DI
	CMPQ       SI, R12
	JB         pair
	VZEROUPPER
	RET

// func radix2AVX(y, x []complex128)
TEXT ·radix2AVX(SB), NOSPLIT, $0-48
	MOVQ y_base+0(FP), DI
	MOVQ x_base+24(FP), SI
	MOVQ x_len+32(FP), R8
	SHLQ $3, R8 // Bytes in half of x.
	LEAQ (SI)(R8*1), R12

pair:
	VMOVUPD (SI), Y0
	VMOVUPD (SI)(R8*1), Y1
	VADDPD  Y1, Y0, Y2
	VSUBPD  Y1, Y0, Y3
	VMOVUPD Y2, (DI)
	VMOVUPD Y3, (DI)(R8*1)
	ADDQ    $32, SI
	ADDQ    $32, DI
	CMPQ    SI, R12
	JB      pair
	VZEROUPPER
	RET

// func twistAVX(dst, tile, u, v []complex128)
TEXT ·twistAVX(SB), NOSPLIT, $0-96
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ tile_base+24(FP), SI
	MOVQ u_base+48(FP), BX
	MOVQ v_base+72(FP), DX
	SHLQ $4, CX
	XORQ AX, AX

pair:
	VMOVUPD     (BX)(AX*1), Y1
	SPLIT((DX)(AX*1), Y8, Y9)
	TIMES(Y8, Y9, Y1)
	SPLIT(Y1, Y8, Y9)
	VMOVUPD     (SI), X0
	VINSERTF128 $1, (16*const_tileWidth)(SI), Y0, Y0
	TIMES(Y8, Y9, Y0)
	VMOVUPD     Y0, (DI)(AX*1)
	ADDQ        $(32*const_tileWidth), SI
	ADDQ        $32, AX
	CMPQ        AX, CX
	JB          pair
	VZEROUPPER
	RET

// func untangleAVX(lo, hi, roots []complex128, turn, scale complex128)
TEXT ·untangleAVX(SB), NOSPLIT, $0-104
	MOVQ lo_base+0(FP), SI
	MOVQ lo_len+8(FP), CX
	MOVQ hi_base+24(FP), DI
	MOVQ roots_base+48(FP), BX
	SHLQ $4, CX
	ADDQ CX, DI
	XORQ AX, AX
	VBROADCASTF128 conjugate<>(SB), Y14
	VBROADCASTSD   turn_real+72(FP), Y10
	VBROADCASTSD   turn_imag+80(FP), Y11
	VBROADCASTSD   scale_real+88(FP), Y12
	VBROADCASTSD   scale_imag+96(FP), Y13
	VUNPCKLPD      Y13, Y12, Y12 // The scale of lo.
	VXORPD         Y14, Y12, Y13 // The scale of hi, which also conjugates.

pair:
	SUBQ    $32, DI
	VMULPD  (SI)(AX*1), Y12, Y0
	VPERMPD $0x4e, (DI), Y1 // Exchange the two numbers.
	VMULPD  Y13, Y1, Y1
	VADDPD  Y1, Y0, Y2      // even
	VSUBPD  Y1, Y0, Y3
	VMOVUPD (BX)(AX*1), Y4
	TIMES(Y10, Y11, Y4)
	SPLIT(Y4, Y8, Y9)
	TIMES(Y8, Y9, Y3)       // odd
	VADDPD  Y3, Y2, Y0
	VSUBPD  Y3, Y2, Y1
	VXORPD  Y14, Y1, Y1
	VPERMPD $0x4e, Y1, Y1
	VMOVUPD Y0, (SI)(AX*1)
	VMOVUPD Y1, (DI)
	ADDQ    $32, AX
	CMPQ    AX, CX
	JB      pair
	VZEROUPPER
	RET

// func multiplyToAVX(dst, a, b []complex128)
TEXT ·multiplyToAVX(SB), NOSPLIT, $0-72
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ a_base+24(FP), BX
	MOVQ b_base+48(FP), SI
	SHLQ $4, CX
	XORQ AX, AX

pair:
	VMOVUPD (BX)(AX*1), Y0
	SPLIT((SI)(AX*1), Y8, Y9)
	TIMES(Y8, Y9, Y0)
	VMOVUPD Y0, (DI)(AX*1)
	ADDQ    $32, AX
	CMPQ    AX, CX
	JB      pair
	VZEROUPPER
	RET

// func addCrossSpectrumAVX(dst, a, b []complex128)
TEXT ·addCrossSpectrumAVX(SB), NOSPLIT, $0-72
	MOVQ           dst_base+0(FP), DI
	MOVQ           dst_len+8(FP), CX
	MOVQ           a_base+24(FP), BX
	MOVQ           b_base+48(FP), SI
	VBROADCASTF128 conjugate<>(SB), Y14
	SHLQ           $4, CX
	XORQ           AX, AX

pair:
	VMOVUPD (BX)(AX*1), Y0
	VXORPD  (SI)(AX*1), Y14, Y1
	SPLIT(Y1, Y8, Y9)
	TIMES(Y8, Y9, Y0)
	VADDPD  (DI)(AX*1), Y0, Y0
	VMOVUPD Y0, (DI)(AX*1)
	ADDQ    $32, AX
	CMPQ    AX, CX
	JB      pair
	VZEROUPPER
	RET
