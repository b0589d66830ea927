//! The bootstrap of `std128` for processors with AVX2, where a rotation spends nearly all its time.
//!
//! It computes what the portable code in `level` does, in under half the time: the accumulator has
//! 32-bit words, which is finer than the FFT's error, and the transform has no twist or shuffle passes.

mod transform;

use pulp::x86::V3;
use pulp::{cast, f64x4};
use rayon::prelude::*;

use self::transform::{Complex4, DEGREE, HALF, Spectrum, Transform, VECTORS};
use super::ciphertext::{Packed, Ring, Rounded, Turns};
use super::params::Spec;
use super::seeded::SeededRings;

/// A word's one digit is its top 23 bits.
const DIGIT_BITS: u32 = 23;
const DROPPED_BITS: u32 = 32 - DIGIT_BITS;

/// For each place in the spectrum, one key bit's rows: the mask and body that multiply the
/// accumulator's mask, and then those that multiply its body.
type KeyBit = [[Complex4; 4]; VECTORS];

/// A ring ciphertext modulo 2^32: its mask and its body.
type Accumulator = [[u32; DEGREE]; 2];

pub(super) struct BootstrapKey {
    transform: &'static Transform,
    bits: Vec<Box<KeyBit>>,
}

impl BootstrapKey {
    /// `None` for other parameters or another processor.
    pub fn expand(seeded: &SeededRings<Ring>, spec: &Spec) -> Option<Self> {
        if (spec.degree, spec.bootstrap.base_log, spec.bootstrap.levels) != (DEGREE, DIGIT_BITS, 1) {
            return None;
        }
        let transform = Transform::shared()?;
        let expand_bit = |bit: usize| {
            let (mut rows, mut spectrum) =
                (Box::new([[Complex4::ZERO; 4]; VECTORS]), [Complex4::ZERO; VECTORS]);
            let mut words = [0; 4 * DEGREE];
            for (row, words) in words.chunks_exact_mut(2 * DEGREE).enumerate() {
                seeded.write(2 * bit + row, words);
            }
            for (place, poly) in words.as_chunks::<DEGREE>().0.iter().enumerate() {
                // As fractions of q, and with the inverse transform's factor.
                let scale = 1.0 / (1u128 << 64) as f64 / HALF as f64;
                let values = poly.map(|word| word as i64 as f64 * scale);
                let vectors = values.as_chunks::<4>().0;
                transform.vectorised(
                    #[inline(always)]
                    || transform.forward(&mut spectrum, |vector| cast(vectors[vector])),
                );
                rows.iter_mut().zip(&spectrum).for_each(|(rows, value)| rows[place] = *value);
            }
            rows
        };
        Some(Self { transform, bits: (0..spec.small_dimension).into_par_iter().map(expand_bit).collect() })
    }

    /// Multiplies each ciphertext by X^<mask, key>. The batch shares each key bit's trip to the cache.
    pub fn rotate_blindly(&self, inputs: &[Rounded], vectors: &mut [Packed<Ring>]) {
        let narrow = |vector: &Packed<Ring>| -> Accumulator {
            let words = vector.0.as_ref();
            [0, DEGREE].map(|start| std::array::from_fn(|i| Turns(words[start + i]).rounded(32)))
        };
        let mut accumulators: Vec<Accumulator> = vectors.iter().map(narrow).collect();
        let (mut digits, mut spectra) = ([0; DEGREE], [[Complex4::ZERO; VECTORS]; 2]);
        self.transform.vectorised(
            #[inline(always)]
            || {
                for (index, key_bit) in self.bits.iter().enumerate() {
                    for (input, accumulator) in inputs.iter().zip(&mut accumulators) {
                        let power = input.mask[index] as usize;
                        self.step(key_bit, power, accumulator, &mut digits, &mut spectra);
                    }
                }
            },
        );
        for (vector, accumulator) in vectors.iter_mut().zip(&accumulators) {
            let words = vector.0.as_mut().iter_mut();
            words.zip(accumulator.as_flattened()).for_each(|(wide, &word)| *wide = u64::from(word) << 32);
        }
    }

    /// A CMux: adds the key bit times (X^power - 1) times the accumulator.
    #[inline(always)]
    fn step(
        &self,
        key_bit: &KeyBit,
        power: usize,
        accumulator: &mut Accumulator,
        digits: &mut [i32; DEGREE],
        spectra: &mut [Spectrum; 2],
    ) {
        let simd = self.transform.simd;
        for (poly, spectrum) in accumulator.iter().zip(&mut *spectra) {
            digits_of_difference(digits, poly, power);
            let vectors = digits.as_chunks::<4>().0;
            self.transform.forward(
                spectrum,
                #[inline(always)]
                |vector| cast(simd.avx._mm256_cvtepi32_pd(cast(vectors[vector]))),
            );
        }
        let [masks, bodies] = spectra;
        for ((mask, body), rows) in masks.iter_mut().zip(bodies).zip(key_bit) {
            (*mask, *body) = (
                mask.times(simd, rows[0]).plus_product(simd, *body, rows[2]),
                mask.times(simd, rows[1]).plus_product(simd, *body, rows[3]),
            );
        }
        for (poly, spectrum) in accumulator.iter_mut().zip(spectra) {
            let vectors = poly.as_chunks_mut::<4>().0;
            self.transform.backward(
                spectrum,
                #[inline(always)]
                |vector, values| {
                    vectors[vector] =
                        cast(simd.sse2._mm_add_epi32(cast(vectors[vector]), cast(words(simd, values))));
                },
            );
        }
    }
}

/// The digit of each coefficient of `X^power * poly - poly`, for a power below 2N.
#[inline(always)]
fn digits_of_difference(digits: &mut [i32; DEGREE], poly: &[u32; DEGREE], power: usize) {
    let (shift, sign) = (power % DEGREE, if power < DEGREE { 0 } else { u32::MAX });
    let (kept, wrapped) = poly.split_at(DEGREE - shift);
    let (low, high) = digits.split_at_mut(shift);
    for (digits, moved, unmoved, sign) in
        [(low, wrapped, &poly[..shift], !sign), (high, kept, &poly[shift..], sign)]
    {
        for ((digit, &moved), &unmoved) in digits.iter_mut().zip(moved).zip(unmoved) {
            let word = (moved ^ sign).wrapping_sub(sign).wrapping_sub(unmoved);
            // Ties go to even, for the reason that `gadget_product` gives.
            let rounding = (1 << (DROPPED_BITS - 1)) - 1 + (word >> DROPPED_BITS & 1);
            *digit = word.wrapping_add(rounding) as i32 >> DROPPED_BITS;
        }
    }
}

/// The fractional parts, times 2^32.
#[inline(always)]
fn words(simd: V3, values: f64x4) -> [u32; 4] {
    let fractions = simd.sub_f64x4(values, simd.round_f64x4(values));
    // A double between 2^20 and 2^21 has its 32 fractional bits in its low half.
    let shifted = simd.add_f64x4(fractions, simd.splat_f64x4(f64::from(3 << 19)));
    let low_halves = simd.avx2._mm256_permutevar8x32_epi32(cast(shifted), cast([0u32, 2, 4, 6, 0, 2, 4, 6]));
    cast(simd.avx._mm256_castsi256_si128(low_halves))
}
