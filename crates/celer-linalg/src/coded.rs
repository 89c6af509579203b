//! A column of two-bit codes, each of which stands for one of four levels.
//!
//! Centring and scaling change the levels alone, so a working set of genotypes takes 1/32 of the memory
//! of `f64`. The kernels look two entries up at a time, and never unpack the column.

use std::array::from_fn;
use std::ops::Range;

use crate::kernels::vectorized;

/// Entries of a step: four bytes, whose sums fill four registers of AVX2.
const STEP: usize = 16;

/// `n` codes, four to a byte from the low bits up. Bits after the last code may be anything.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Coded<'a> {
    pub(crate) codes: &'a [u8],
    pub(crate) levels: [f64; 4],
    pub(crate) n: usize,
}

/// The code of `row`.
#[inline(always)]
pub(crate) fn code(codes: &[u8], row: usize) -> u8 {
    codes[row / 4] >> (2 * (row % 4)) & 3
}

/// Packs the codes of `rows` into `out`.
pub(crate) fn pick_codes(codes: &[u8], rows: &[u32], out: &mut Vec<u8>) {
    let byte = |rows: &[u32]| {
        rows.iter().rev().fold(0, |byte, &row| byte << 2 | code(codes, row as usize))
    };
    let (fours, rest) = rows.as_chunks::<4>();
    out.clear();
    out.extend(fours.iter().map(|rows| byte(rows)));
    out.extend((!rest.is_empty()).then(|| byte(rest)));
}

/// The two entries of each half byte.
#[repr(align(64))]
struct Pairs([[f64; 2]; 16]);

impl Pairs {
    #[inline(always)]
    fn new(levels: [f64; 4]) -> Self {
        Self(from_fn(|half| [levels[half & 3], levels[half >> 2]]))
    }

    #[inline(always)]
    fn unpack(&self, bytes: &[u8; STEP / 4]) -> [f64; STEP] {
        let mut x = [0.0; STEP];
        for (x, &byte) in x.as_chunks_mut::<4>().0.iter_mut().zip(bytes) {
            let (low, high) = (self.0[usize::from(byte & 15)], self.0[usize::from(byte >> 4)]);
            *x = [low[0], low[1], high[0], high[1]];
        }
        x
    }
}

impl Coded<'_> {
    #[inline(always)]
    pub(crate) fn get(&self, row: usize) -> f64 {
        self.levels[usize::from(code(self.codes, row))]
    }

    /// Some adjacent `rows`, the first of which starts a byte.
    pub(crate) fn rows(&self, rows: Range<usize>) -> Self {
        assert!(rows.start.is_multiple_of(4) && rows.end <= self.n);
        Self { codes: &self.codes[rows.start / 4..], n: rows.len(), ..*self }
    }

    /// The rows after the last whole step.
    #[inline(always)]
    fn tail(&self) -> Range<usize> {
        self.n - self.n % STEP..self.n
    }

    /// Sets `out[i]` to `f(out[i], xᵢ)`.
    #[inline(always)]
    fn update(&self, out: &mut [f64], f: impl Fn(f64, f64) -> f64) {
        assert_eq!(out.len(), self.n);
        vectorized(
            #[inline(always)]
            || {
                let pairs = Pairs::new(self.levels);
                let steps = out.as_chunks_mut::<STEP>().0.iter_mut();
                for (out, bytes) in steps.zip(self.codes.as_chunks().0) {
                    let x = pairs.unpack(bytes);
                    *out = from_fn(|i| f(out[i], x[i]));
                }
                self.tail().for_each(|row| out[row] = f(out[row], self.get(row)));
            },
        );
    }

    /// Writes the entries to `out`.
    pub(crate) fn unpack(&self, out: &mut [f64]) {
        self.update(out, |_, x| x);
    }

    /// xᵀv.
    pub(crate) fn dot(&self, v: &[f64]) -> f64 {
        assert_eq!(v.len(), self.n);
        vectorized(
            #[inline(always)]
            || {
                let (pairs, mut sums) = (Pairs::new(self.levels), [0.0; STEP]);
                for (v, bytes) in v.as_chunks::<STEP>().0.iter().zip(self.codes.as_chunks().0) {
                    let x = pairs.unpack(bytes);
                    for i in 0..STEP {
                        sums[i] += x[i] * v[i];
                    }
                }
                self.tail().map(|row| self.get(row) * v[row]).chain(sums).sum()
            },
        )
    }

    /// vᵢ += a wᵢ xᵢ, the weights being 1 if absent.
    pub(crate) fn add_weighted_to(&self, a: f64, weights: Option<&[f64]>, v: &mut [f64]) {
        let scaled = Self { levels: self.levels.map(|level| a * level), ..*self };
        let Some(w) = weights else { return scaled.update(v, |v, x| v + x) };
        assert!(v.len() == self.n && w.len() == self.n);
        vectorized(
            #[inline(always)]
            || {
                let pairs = Pairs::new(scaled.levels);
                let steps = v.as_chunks_mut::<STEP>().0.iter_mut().zip(w.as_chunks::<STEP>().0);
                for ((v, w), bytes) in steps.zip(self.codes.as_chunks().0) {
                    let x = pairs.unpack(bytes);
                    *v = from_fn(|i| v[i] + w[i] * x[i]);
                }
                self.tail().for_each(|row| v[row] += w[row] * scaled.get(row));
            },
        );
    }

    /// (Σ wᵢ xᵢ, Σ wᵢ xᵢ²), the weights being 1 if absent.
    pub(crate) fn moments(&self, weights: Option<&[f64]>) -> (f64, f64) {
        let squares = Self { levels: self.levels.map(|level| level * level), ..*self };
        let Some(w) = weights else {
            let counts = count_codes(self.codes, self.n);
            let total = |x: &Self| (0..4).map(|code| counts[code] as f64 * x.levels[code]).sum();
            return (total(self), total(&squares));
        };
        (self.dot(w), squares.dot(w))
    }
}

/// How often each code occurs among the first `n` of `codes`.
pub fn count_codes(codes: &[u8], n: usize) -> [usize; 4] {
    /// The low bit of each code.
    const LOW: u64 = 0x5555_5555_5555_5555;
    let words = &codes.as_chunks::<8>().0[..n / 32];
    let (low, high, both) = vectorized(
        #[inline(always)]
        || {
            let (mut low, mut high, mut both) = (0, 0, 0);
            for word in words.iter().map(|&bytes| u64::from_le_bytes(bytes)) {
                low += (word & LOW).count_ones() as usize;
                high += (word & !LOW).count_ones() as usize;
                both += (word & word >> 1 & LOW).count_ones() as usize;
            }
            (low, high, both)
        },
    );
    let mut counts = [32 * words.len() + both - low - high, low - both, high - both, both];
    (32 * words.len()..n).for_each(|row| counts[usize::from(code(codes, row))] += 1);
    counts
}
