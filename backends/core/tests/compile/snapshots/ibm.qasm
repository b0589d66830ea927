OPENQASM 3.0;
include "stdgates.inc";
// Compiled for testbed.
bit[1] data;
bit[2] steer;
bit[2] gadget;

// Round 1
rz(pi/2) $1;
sx $1;
rz(pi/2) $0;
sx $0;
cz $1, $0;
rz(pi/2) $2;
sx $2;
rz(pi) $1;
sx $1;
cz $2, $1;
rz(pi) $1;
sx $1;
steer[0] = measure $1;
rz(pi) $0;
sx $0;
rz(pi/2) $0;
if (steer[0]) {
  x $0;
}
rz(-3*pi/4) $0;
sx $0;
steer[1] = measure $0;

// Round 2
rz(pi/2) $3;
sx $3;
rz(pi/2) $4;
sx $4;
cz $3, $4;
rz(pi/4) $2;
sx $2;
rz(pi) $3;
sx $3;
cz $2, $3;
rz(pi) $3;
sx $3;
gadget[0] = measure $3;
rz(pi) $4;
sx $4;
rz(pi/2) $4;
if (gadget[0]) {
  x $4;
}
rz(pi/2) $2;
if (steer == 2) {
  rz(-pi/4) $2;
  rz(3*pi/4) $4;
}
rz(pi/2) $4;
sx $4;
gadget[1] = measure $4;
rz(pi/2) $2;
sx $2;
data[0] = measure $2;
