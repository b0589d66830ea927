// T, H, T: the second gadget depends on the first one's outcomes, so it takes a second round.
// On input 0 the result is 1 with probability 1/4.
OPENQASM 3.0;
include "stdgates.inc";

qubit q;
bit[1] result;

h q;
t q;
h q;
t q;
h q;
result[0] = measure q;
