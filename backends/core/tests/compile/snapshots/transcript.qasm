OPENQASM 3.0;
include "stdgates.inc";
// One shot as the server saw it. Later segments were computed from this shot's outcomes,
// and sealed preparations are left out, so running it again does not repeat the computation.
qubit[3] q;
bit[2] c;

// ---- Segment 1 ----

// Round 1
// A sealed preparation arrives on q[1] to q[2].
c[0] = measure q[1];
if (c[0]) {
  x q[2];
}

// ---- Segment 2 ----

// Round 2
// A sealed preparation arrives on q[1] to q[2].
c[0] = measure q[1];
if (c[0]) {
  x q[2];
}
