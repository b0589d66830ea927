qubit q; const uint[4] k = 0b11; angle[6] a = τ / 3; int[8] n = -7; bit[4] c = "1_001";
array[int, 2, 2] m = {{1, 2}, {3, 4}};
def f(readonly array[int, #dim = 1] r, float x) -> int { return r[0] ** 2 % int(x); }
let e = c[1:2] ++ n[0];
e ^= 5; m[1, 0] <<= k; a[0] = 1; a = -a * 3 + (a >> 1);
while (n < 0) { n += f(m[0], 2.5) + sizeof(m, 1); if (n == -1) continue; }
for bit b in rotl(~c, popcount(k)) { rx(float(a / 2) + arccos(b)) q; if (b) break; }
end;
