// A Toffoli gate as Cliffords and seven T gates: it flips q[2] if q[0] and q[1] are both 1.
OPENQASM 3.0;
include "stdgates.inc";

qubit[3] q;
bit[3] result;

// A phase on each parity that includes the target...
h q[2];
t q[2];
cx q[0], q[2];
tdg q[2];
cx q[1], q[2];
t q[2];
cx q[0], q[2];
tdg q[2];
cx q[1], q[2];
h q[2];

// ...and on each parity of the controls alone.
t q[0];
t q[1];
cx q[0], q[1];
tdg q[1];
cx q[0], q[1];

result = measure q;
