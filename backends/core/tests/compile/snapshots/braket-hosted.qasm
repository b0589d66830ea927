OPENQASM 3.0;
// Compiled for testbed.
// Each outcome stays in a qubit, and is read at the end.
qubit[5] q;
bit[5] c;
h q[0];
si q[0];

// Round 1
h q[1];
cnot q[1], q[2];
cnot q[0], q[1];
cnot q[1], q[2];
rz(-0.7853981633974483) q[0];
rz(2.356194490192345) q[2];
h q[2];
h q[0];

// Round 2
h q[3];
cnot q[3], q[4];
cnot q[0], q[3];
cnot q[3], q[4];
rz(-0.7853981633974483) q[0];
rz(2.356194490192345) q[4];
h q[4];
h q[0];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
c[4] = measure q[4];
