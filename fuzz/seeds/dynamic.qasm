qubit[3] q; bit[3] c; output uint[3] n;
def flip(qubit a) -> bit { h a; bit b = measure a; if (b) return 0; else return 1; }
h q; c = measure q;
if (c[0] && !c[1] || c > 5) { ccx q[0], q[1], q[2]; n += c * 3; } else if (c[2]) c[0] = flip(q[1]);
switch (int[3](c) - n / 2) { case 0, -1 { reset q; } default { n = popcount(c | 2); } }
