//! Exact ring products through the floating-point FFT.
//!
//! Each factor is cut into balanced limbs so short that every limb product is an integer far
//! inside a double's 53 bits, which rounding then recovers.

use super::ring::{Fft, Spectra, digit, multiply_add, nearest_integer, vectorised};

/// A polynomial, or a sum of products, as transformed limbs of `width` bits, the lowest first.
pub(super) struct Limbs {
    width: u32,
    spectra: Spectra,
}

impl Limbs {
    /// Two limbs of this width hold any word, and multiply a binary polynomial exactly.
    pub const HALF_WORD: u32 = 32;

    pub fn zero(fft: &Fft, width: u32, count: usize) -> Self {
        Self { width, spectra: fft.zeros(count) }
    }

    /// The polynomial modulo 2^(width * count). One limb is enough for small signed coefficients.
    pub fn of(fft: &mut Fft, poly: &[u64], width: u32, count: usize) -> Self {
        let mut limbs = Self::zero(fft, width, count);
        let offset: u64 = (1..=count as u32).map(|limb| 1 << (limb * width - 1)).sum();
        vectorised(
            #[inline(always)]
            || {
                for (limb, spectrum) in (0..).zip(limbs.spectra.chunks_exact_mut(fft.half())) {
                    fft.forward(spectrum, poly, |word| digit(word.wrapping_add(offset), limb * width, width));
                }
            },
        );
        limbs
    }

    /// Adds `left * right`, dropping what lies beyond this sum's limbs.
    pub fn add_product(&mut self, fft: &Fft, left: &Self, right: &Self) {
        let half = fft.half();
        for (i, left) in left.spectra.chunks_exact(half).enumerate() {
            for (sum, right) in
                self.spectra.chunks_exact_mut(half).skip(i).zip(right.spectra.chunks_exact(half))
            {
                multiply_add(sum, left, right);
            }
        }
    }

    pub fn add_to(mut self, fft: &mut Fft, poly: &mut [u64]) {
        let width = self.width;
        vectorised(
            #[inline(always)]
            || {
                for (limb, spectrum) in (0..).zip(self.spectra.chunks_exact_mut(fft.half())) {
                    fft.add_backward(poly, spectrum, |value| nearest_integer(value) << (limb * width));
                }
            },
        );
    }
}

/// `sum += poly * binary` modulo q. The coefficients of `binary` may also be -1.
pub(super) fn add_binary_product(fft: &mut Fft, sum: &mut [u64], poly: &[u64], binary: &Limbs) {
    let poly = Limbs::of(fft, poly, Limbs::HALF_WORD, 2);
    let mut product = Limbs::zero(fft, Limbs::HALF_WORD, 2);
    product.add_product(fft, &poly, binary);
    product.add_to(fft, sum);
}

impl zeroize::Zeroize for Limbs {
    fn zeroize(&mut self) {
        bytemuck::cast_slice_mut::<_, u64>(&mut self.spectra).zeroize();
    }
}
