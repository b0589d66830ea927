OPENQASM 3.0;
qubit[3] q;
bit[5] c;
h q[0];
si q[0];

// Round 1
reset q[1];
reset q[2];
h q[1];
cnot q[1], q[2];
cnot q[0], q[1];
c[1] = measure q[1];
if (c[1] == 1) {
  x q[2];
}
phaseshift(-0.7853981633974483) q[0];
phaseshift(2.356194490192345) q[2];
h q[2];
c[2] = measure q[2];
h q[0];

// Round 2
reset q[1];
reset q[2];
h q[1];
cnot q[1], q[2];
cnot q[0], q[1];
c[3] = measure q[1];
if (c[3] == 1) {
  x q[2];
}
if (c[1] == 0 && c[2] == 1) {
  phaseshift(-0.7853981633974483) q[0];
  phaseshift(2.356194490192345) q[2];
}
h q[2];
c[4] = measure q[2];
h q[0];
c[0] = measure q[0];
