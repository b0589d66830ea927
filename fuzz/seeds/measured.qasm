OPENQASM 3.1;
const n = 2;
gate g(a, b) t { reset t; rx(b / 2) t; }
qubit[3] q;
bit[n] c;
angle[3] a;
float f = 0.5;
output int tries;
while (c != 3) {
  g(0.8j, pi * c[0] + f) q[0];
  c = measure_2 q[0:1];
  if (c[1]) { f += a; continue; }
  a[0] = c[0];
  a <<= 1;
  tries += 1;
}
for int i in [0:2] { if (c[i % 2]) break; ctrl @ pow(3) @ U(a, -f, c) q[i], q[(i + 1) % 3]; }
pow(1/2) @ mcx q[0], q[1], q[2];
