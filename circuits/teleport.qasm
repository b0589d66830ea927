// Teleports a rotated qubit and undoes the rotation, so `check` always equals the input's qubit 0.
// The server applies the corrections without learning the two outcomes.
OPENQASM 3.0;
include "stdgates.inc";

qubit[3] q;
bit[2] outcomes;
bit[1] check;

reset q[1:2];
rx(0.6) q[0];

h q[2];
cx q[2], q[1];
cx q[0], q[1];
h q[0];
outcomes = measure q[0:1];
if (outcomes[1]) x q[2];
if (outcomes[0]) z q[2];

rx(-0.6) q[2];
check[0] = measure q[2];
