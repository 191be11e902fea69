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

// func addScaledAVX(dst []float64, alpha float64, x []float64)
TEXT ·addScaledAVX(SB), NOSPLIT, $0-56
	MOVQ         dst_base+0(FP), DI
	MOVQ         dst_len+8(FP), CX
	MOVQ         x_base+32(FP), SI
	VBROADCASTSD alpha+24(FP), Y0

four:
	CMPQ        CX, $4
	JB          one
	VMOVUPD     (DI), Y1
	VFMADD231PD (SI), Y0, Y1
	VMOVUPD     Y1, (DI)
	ADDQ        $32, SI
	ADDQ        $32, DI
	SUBQ        $4, CX
	JMP         four

one:
	DECQ        CX
	JS          done
	VMOVSD      (DI)(CX*8), X1
	VFMADD231SD (SI)(CX*8), X0, X1
	VMOVSD      X1, (DI)(CX*8)
	JMP         one

done:
	VZEROUPPER
	RET
