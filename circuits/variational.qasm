// A two-qubit classifier whose weights the server never learns. Give each with --set.
OPENQASM 3.0;
include "stdgates.inc";

input float w0;
input float w1;
input float w2;

qubit[2] q;
bit[1] label;

ry(w0) q[0];
ry(w1) q[1];
cx q[0], q[1];
ry(w2) q[1];
label[0] = measure q[1];
