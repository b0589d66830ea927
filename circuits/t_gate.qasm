// One T gate between two Hadamards. On input 0 the result is 1 with probability sin^2(pi/8) = 0.146.
OPENQASM 3.0;
include "stdgates.inc";

qubit q;
bit[1] result;

h q;
t q;
h q;
result[0] = measure q;
