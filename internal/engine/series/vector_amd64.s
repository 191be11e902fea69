//go:build !purego

// Loops over real vectors of any length, in AVX2 with fused multiply-add. The
// order of the sums depends on the length alone, not on the alignment.

#include "textflag.h"

// ACCUMULATE adds to sum the products of the four numbers at an offset from SI and DI.
#define ACCUMULATE(offset, sum) \
	VMOVUPD     offset(SI), Y4; \
	VFMADD231PD offset(DI), Y4, sum

// func dotAVX(x, y []float64) float64
TEXT ·dotAVX(SB), NOSPLIT, $0-56
	MOVQ   x_base+0(FP), SI
	MOVQ   x_len+8(FP), CX
	MOVQ   y_base+24(FP), DI
	VXORPD Y0, Y0, Y0 // Four sums hide the latency of one.
	VXORPD Y1, Y1, Y1
	VXORPD Y2, Y2, Y2
	VXORPD Y3, Y3, Y3

sixteen:
	CMPQ CX, $16
	JB   four
	ACCUMULATE(0, Y0)
	ACCUMULATE(32, Y1)
	ACCUMULATE(64, Y2)
	ACCUMULATE(96, Y3)
	ADDQ $128, SI
	ADDQ $128, DI
	SUBQ $16, CX
	JMP  sixteen

four:
	CMPQ CX, $4
	JB   fold
	ACCUMULATE(0, Y0)
	ADDQ $32, SI
	ADDQ $32, DI
	SUBQ $4, CX
	JMP  four

fold:
	VADDPD       Y1, Y0, Y0
	VADDPD       Y3, Y2, Y2
	VADDPD       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0

one:
	DECQ        CX
	JS          done
	VMOVSD      (SI)(CX*8), X4
	VFMADD231SD (DI)(CX*8), X4, X0
	JMP         one

done:
	VMOVSD X0, ret+48(FP)
	VZEROUPPER
	RET

// FIRST_ROW starts a walk down the columns at SI: AX is the row and DX the weight.
#define FIRST_ROW \
	MOVQ SI, AX; \
	MOVQ BX, DX

// NEXT_ROW goes back to label until the weights end.
#define NEXT_ROW(label) \
	ADDQ R8, AX; \
	ADDQ $8, DX; \
	CMPQ DX, R9; \
	JB   label

// NEXT_COLUMNS moves right by n columns and goes back to label.
#define NEXT_COLUMNS(n, label) \
	ADDQ $(8*n), SI; \
	ADDQ $(8*n), DI; \
	SUBQ $n, CX; \
	JMP  label

// func addRowsAVX(dst, weights, matrix []float64, stride int)
//
// A strip of dst stays in registers while every row is added to it.
TEXT ·addRowsAVX(SB), NOSPLIT, $0-80
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), CX
	MOVQ weights_base+24(FP), BX
	MOVQ weights_len+32(FP), R9
	MOVQ matrix_base+48(FP), SI
	MOVQ stride+72(FP), R8
	LEAQ (BX)(R9*8), R9 // The end of the weights.
	SHLQ $3, R8         // Bytes from one row to the next.

sixteen:
	CMPQ    CX, $16
	JB      four
	VMOVUPD (DI), Y0
	VMOVUPD 32(DI), Y1
	VMOVUPD 64(DI), Y2
	VMOVUPD 96(DI), Y3
	FIRST_ROW

rowOfSixteen:
	VBROADCASTSD (DX), Y4
	VFMADD231PD  (AX), Y4, Y0
	VFMADD231PD  32(AX), Y4, Y1
	VFMADD231PD  64(AX), Y4, Y2
	VFMADD231PD  96(AX), Y4, Y3
	NEXT_ROW(rowOfSixteen)
	VMOVUPD      Y0, (DI)
	VMOVUPD      Y1, 32(DI)
	VMOVUPD      Y2, 64(DI)
	VMOVUPD      Y3, 96(DI)
	NEXT_COLUMNS(16, sixteen)

four:
	CMPQ    CX, $4
	JB      one
	VMOVUPD (DI), Y0
	FIRST_ROW

rowOfFour:
	VBROADCASTSD (DX), Y4
	VFMADD231PD  (AX), Y4, Y0
	NEXT_ROW(rowOfFour)
	VMOVUPD      Y0, (DI)
	NEXT_COLUMNS(4, four)

one:
	TESTQ  CX, CX
	JZ     done
	VMOVSD (DI), X0
	FIRST_ROW

rowOfOne:
	VMOVSD      (DX), X4
	VFMADD231SD (AX), X4, X0
	NEXT_ROW(rowOfOne)
	VMOVSD      X0, (DI)
	NEXT_COLUMNS(1, one)

done:
	VZEROUPPER
	RET
