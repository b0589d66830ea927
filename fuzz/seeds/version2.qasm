OPENQASM 2.0;
include "qelib1.inc";
opaque delay(t) a;
gate pair(t, angle) a, b { cu3(t^2, -angle, ln(2)/3) a, b; barrier a; rzz(.5e1) b, a; }
qreg q[4]; creg c[4];
h q; pair(1, pi) q[0], q[1]; rc3x q[0], q[1], q[2], q[3];
measure q -> c;
if (c == 5) reset q[0]; /* once */
if (c == 340282366920938463463374607431768211456) measure q[1] -> c[0];
