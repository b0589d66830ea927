// A private quantum input for variational.qasm: two features as rotation angles. Give it with --prepare.
OPENQASM 3.0;
include "stdgates.inc";

qubit[2] q;

ry(0.9) q[0];
ry(2.1) q[1];
