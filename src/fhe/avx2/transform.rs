//! The negacyclic FFT of degree 2048, four complex numbers at a time.
//!
//! Coefficients j and j + 1024 make one complex number, which takes a polynomial modulo X^1024 - i. A
//! *butterfly* takes `low + X^m high` modulo X^2m - w^2 to its remainders `low + w high` and
//! `low - w high`, modulo X^m - w and X^m + w. Ten levels of that leave the values at all the roots.
//! Node k of that tree has the children 2k and 2k + 1, and each pass goes down two levels.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::OnceLock;

use pulp::x86::V3;
use pulp::{cast, f64x4};

pub(super) const DEGREE: usize = 2048;
pub(super) const HALF: usize = DEGREE / 2;
pub(super) const VECTORS: usize = HALF / 4;
const QUARTER: usize = VECTORS / 4;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Complex4 {
    re: f64x4,
    im: f64x4,
}

/// The values at the roots, in an order of its own.
pub(super) type Spectrum = [Complex4; VECTORS];

/// The w of a node and of its first child. The second child's is i times that.
type Twiddles = [Complex4; 2];

pub(super) struct Transform {
    pub simd: V3,
    /// By node, for the levels at which a node is at least one vector.
    roots: [[f64; 2]; VECTORS],
    /// For the last two levels, at which each lane is a node of its own.
    last: [Twiddles; QUARTER],
}

impl Complex4 {
    pub const ZERO: Self = Self { re: f64x4(0.0, 0.0, 0.0, 0.0), im: f64x4(0.0, 0.0, 0.0, 0.0) };

    #[inline(always)]
    pub fn times(self, simd: V3, other: Self) -> Self {
        Self {
            re: simd.negate_mul_add_f64x4(self.im, other.im, simd.mul_f64x4(self.re, other.re)),
            im: simd.mul_add_f64x4(self.im, other.re, simd.mul_f64x4(self.re, other.im)),
        }
    }

    #[inline(always)]
    fn times_conjugate(self, simd: V3, other: Self) -> Self {
        Self {
            re: simd.mul_add_f64x4(self.im, other.im, simd.mul_f64x4(self.re, other.re)),
            im: simd.negate_mul_add_f64x4(self.re, other.im, simd.mul_f64x4(self.im, other.re)),
        }
    }

    #[inline(always)]
    pub fn plus_product(self, simd: V3, left: Self, right: Self) -> Self {
        Self {
            re: simd.negate_mul_add_f64x4(left.im, right.im, simd.mul_add_f64x4(left.re, right.re, self.re)),
            im: simd.mul_add_f64x4(left.im, right.re, simd.mul_add_f64x4(left.re, right.im, self.im)),
        }
    }

    #[inline(always)]
    fn times_i(self, simd: V3) -> Self {
        Self { re: simd.xor_f64x4(self.im, simd.splat_f64x4(-0.0)), im: self.re }
    }
}

#[inline(always)]
fn butterfly(simd: V3, low: Complex4, high: Complex4, w: Complex4) -> (Complex4, Complex4) {
    let (sum, two) = (low.plus_product(simd, w, high), simd.splat_f64x4(2.0));
    (
        sum,
        Complex4 { re: simd.mul_sub_f64x4(two, low.re, sum.re), im: simd.mul_sub_f64x4(two, low.im, sum.im) },
    )
}

/// Twice the inverse of [`butterfly`].
#[inline(always)]
fn unbutterfly(simd: V3, first: Complex4, second: Complex4, w: Complex4) -> (Complex4, Complex4) {
    let sum = Complex4 { re: simd.add_f64x4(first.re, second.re), im: simd.add_f64x4(first.im, second.im) };
    let difference =
        Complex4 { re: simd.sub_f64x4(first.re, second.re), im: simd.sub_f64x4(first.im, second.im) };
    (sum, difference.times_conjugate(simd, w))
}

/// From a node's four quarters to its four grandchildren.
#[inline(always)]
fn descend(simd: V3, [a, b, c, d]: [Complex4; 4], [w, child]: Twiddles) -> [Complex4; 4] {
    let ((a, c), (b, d)) = (butterfly(simd, a, c, w), butterfly(simd, b, d, w));
    let ((a, b), (c, d)) = (butterfly(simd, a, b, child), butterfly(simd, c, d, child.times_i(simd)));
    [a, b, c, d]
}

#[inline(always)]
fn ascend(simd: V3, [a, b, c, d]: [Complex4; 4], [w, child]: Twiddles) -> [Complex4; 4] {
    let ((a, b), (c, d)) = (unbutterfly(simd, a, b, child), unbutterfly(simd, c, d, child.times_i(simd)));
    let ((a, c), (b, d)) = (unbutterfly(simd, a, c, w), unbutterfly(simd, b, d, w));
    [a, b, c, d]
}

#[inline(always)]
fn transpose_parts(simd: V3, [a, b, c, d]: [f64x4; 4]) -> [f64x4; 4] {
    let (avx, [a, b, c, d]) = (simd.avx, [cast(a), cast(b), cast(c), cast(d)]);
    let (ab_even, ab_odd) = (avx._mm256_unpacklo_pd(a, b), avx._mm256_unpackhi_pd(a, b));
    let (cd_even, cd_odd) = (avx._mm256_unpacklo_pd(c, d), avx._mm256_unpackhi_pd(c, d));
    [
        cast(avx._mm256_permute2f128_pd::<0x20>(ab_even, cd_even)),
        cast(avx._mm256_permute2f128_pd::<0x20>(ab_odd, cd_odd)),
        cast(avx._mm256_permute2f128_pd::<0x31>(ab_even, cd_even)),
        cast(avx._mm256_permute2f128_pd::<0x31>(ab_odd, cd_odd)),
    ]
}

#[inline(always)]
fn transpose(simd: V3, [a, b, c, d]: [Complex4; 4]) -> [Complex4; 4] {
    let (re, im) =
        (transpose_parts(simd, [a.re, b.re, c.re, d.re]), transpose_parts(simd, [a.im, b.im, c.im, d.im]));
    let row = |index: usize| Complex4 { re: re[index], im: im[index] };
    [row(0), row(1), row(2), row(3)]
}

impl Transform {
    /// `None` if the processor lacks the instructions.
    pub fn shared() -> Option<&'static Self> {
        static SHARED: OnceLock<Option<Transform>> = OnceLock::new();
        SHARED.get_or_init(|| V3::try_new().map(Self::new)).as_ref()
    }

    fn new(simd: V3) -> Self {
        // The argument of each node's w^2.
        let mut arguments = [FRAC_PI_2; HALF];
        for node in 2..HALF {
            let of_parent = arguments[node / 2] / 2.0;
            arguments[node] = if node % 2 == 0 { of_parent } else { of_parent + PI };
        }
        let root = |node: usize| [(arguments[node] / 2.0).cos(), (arguments[node] / 2.0).sin()];
        let lanes = |nodes: [usize; 4]| {
            let [re, im] = [0, 1].map(|part| cast(nodes.map(|node| root(node)[part])));
            Complex4 { re, im }
        };
        let last = std::array::from_fn(|block| {
            let nodes = [0, 1, 2, 3].map(|lane| VECTORS + 4 * block + lane);
            [lanes(nodes), lanes(nodes.map(|node| 2 * node))]
        });
        Self { simd, roots: std::array::from_fn(root), last }
    }

    /// Runs `kernel` compiled for AVX2. Without the `FnOnce` bound it would be called through a shim that is not.
    #[inline(always)]
    pub fn vectorised(&self, kernel: impl FnOnce()) {
        self.simd.vectorize(kernel);
    }

    #[inline(always)]
    fn twiddles(&self, node: usize) -> Twiddles {
        let ([re, im], [child_re, child_im], simd) = (self.roots[node], self.roots[2 * node], self.simd);
        [
            Complex4 { re: simd.splat_f64x4(re), im: simd.splat_f64x4(im) },
            Complex4 { re: simd.splat_f64x4(child_re), im: simd.splat_f64x4(child_im) },
        ]
    }

    /// Takes each of the level's `NODES` nodes two levels down, or back up from there.
    #[inline(always)]
    fn pass<const NODES: usize, const DOWN: bool>(&self, spectrum: &mut Spectrum) {
        let stride = QUARTER / NODES;
        for (index, node) in spectrum.chunks_exact_mut(4 * stride).enumerate() {
            let twiddles = self.twiddles(NODES + index);
            for j in 0..stride {
                let quarters = [node[j], node[j + stride], node[j + 2 * stride], node[j + 3 * stride]];
                [node[j], node[j + stride], node[j + 2 * stride], node[j + 3 * stride]] = if DOWN {
                    descend(self.simd, quarters, twiddles)
                } else {
                    ascend(self.simd, quarters, twiddles)
                };
            }
        }
    }

    /// `coefficients(n)` gives the four from 4n on. Call it, as [`Self::backward`], within [`Self::vectorised`].
    #[inline(always)]
    pub fn forward(&self, spectrum: &mut Spectrum, coefficients: impl Fn(usize) -> f64x4) {
        let (simd, twiddles) = (self.simd, self.twiddles(1));
        for j in 0..QUARTER {
            let mut quarters = [Complex4::ZERO; 4];
            for (quarter, value) in quarters.iter_mut().enumerate() {
                let at = j + quarter * QUARTER;
                *value = Complex4 { re: coefficients(at), im: coefficients(at + VECTORS) };
            }
            for (quarter, value) in descend(simd, quarters, twiddles).into_iter().enumerate() {
                spectrum[j + quarter * QUARTER] = value;
            }
        }
        self.pass::<4, true>(spectrum);
        self.pass::<16, true>(spectrum);
        self.pass::<QUARTER, true>(spectrum);
        for (block, twiddles) in spectrum.as_chunks_mut().0.iter_mut().zip(&self.last) {
            *block = descend(simd, transpose(simd, *block), *twiddles);
        }
    }

    /// Spoils `spectrum`, and gives `deliver` each n with 1024 times the four coefficients from 4n on.
    #[inline(always)]
    pub fn backward(&self, spectrum: &mut Spectrum, mut deliver: impl FnMut(usize, f64x4)) {
        let simd = self.simd;
        for (block, twiddles) in spectrum.as_chunks_mut().0.iter_mut().zip(&self.last) {
            *block = transpose(simd, ascend(simd, *block, *twiddles));
        }
        self.pass::<QUARTER, false>(spectrum);
        self.pass::<16, false>(spectrum);
        self.pass::<4, false>(spectrum);
        let twiddles = self.twiddles(1);
        for j in 0..QUARTER {
            let quarters =
                [spectrum[j], spectrum[j + QUARTER], spectrum[j + 2 * QUARTER], spectrum[j + 3 * QUARTER]];
            for (quarter, value) in ascend(simd, quarters, twiddles).into_iter().enumerate() {
                deliver(j + quarter * QUARTER, value.re);
                deliver(j + quarter * QUARTER + VECTORS, value.im);
            }
        }
    }
}
