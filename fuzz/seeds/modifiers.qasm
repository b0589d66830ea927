OPENQASM 3.1;
input float w; input array[angle, 2] v; input int n;
qubit[5] q;
gate g(t) a, b { gphase(t); for int i in [1:2] negctrl @ U(t, i, 2) a, b; }
let r = q[{4, 2}] ++ q[0:-1:0];
ctrl(2) @ inv @ g(w * n / 2) r[0], r[1], q[1], q[3];
pow(0.5) @ g(1) q[0], q[1];
pow(v[1]) @ swap q[0:1], q[-2:];
pow(-20) @ ms(1, 2, 3) q[0], q[1];
