OPENQASM 3.0;
include "stdgates.inc";
// Each function takes the number of a consultation of the co-processor, then an index within it.
// A phase angle in radians:
extern qfhe_angle(uint[32], uint[32]) -> float[64];
// The offset of a target qubit:
extern qfhe_target(uint[32], uint[32]) -> uint[32];
// Reports a measurement's outcome:
extern qfhe_outcome(uint[32], uint[32], bit);
qubit[3] q;
bit[1] data;
bit[2] steer;
bit[2] gadget;
h q[0];
sdg q[0];

// Round 1
reset q[1];
reset q[2];
h q[1];
cx q[1], q[2];
cx q[0], q[1];
steer[0] = measure q[1];
if (steer[0]) {
  x q[2];
}
p(-pi/4) q[0];
p(3*pi/4) q[2];
h q[2];
steer[1] = measure q[2];
h q[0];

// Round 2
reset q[1];
reset q[2];
h q[1];
cx q[1], q[2];
cx q[0], q[1];
gadget[0] = measure q[1];
if (gadget[0]) {
  x q[2];
}
p(-pi/4) q[0];
p(3*pi/4) q[2];
h q[2];
gadget[1] = measure q[2];
h q[0];
qfhe_outcome(0, 0, steer[0]);
p(qfhe_angle(1, 0)) q[0];
cx q[0], q[1 + qfhe_target(1, 1)];
data[0] = measure q[0];
