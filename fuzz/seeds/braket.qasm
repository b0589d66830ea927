OPENQASM 3.0;
bit[1] b; duration d = 10ns; stretch s;
#pragma braket verbatim
box[2 * d] { prx(1, 2) $1; delay[durationof({ x $0; })] $0; }
@note anything
measure_ff(0) $1; cc_prx(1, 2, 0) $0;
#pragma braket unitary([[0, -1.0im], [0.6 + 0.8im, 0]]) $0
#pragma braket result probability all
b[0] = measure $0;
