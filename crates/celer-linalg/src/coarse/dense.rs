//! Dense columns in 16-bit integers, against a vector in `f32`.

use pulp::Simd;

use super::narrowing::single;
use crate::column::Column;
use crate::kernels::{ROUNDER, arch, vectorized};
use crate::memory::prefetch;

/// The integer that stands for a column's largest entry.
pub(super) const LEVELS: f64 = i16::MAX as f64;
/// Entries of a line. Columns are padded with zeros to whole lines.
const LINE: usize = 32;
/// How many lines ahead a product asks for.
const LINES_AHEAD: usize = 32;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Line<T>([T; LINE]);

#[derive(Debug)]
pub(super) struct Columns {
    lines: Vec<Line<i16>>,
    vector: Vec<Line<f32>>,
    /// Empty without weights.
    weights: Vec<Line<f32>>,
}

/// Writes the `entry` for each pair of `a` and `b`.
#[inline(always)]
fn fill(lines: &mut [Line<f32>], (a, b): (&[f64], &[f64]), entry: impl Fn(f64, f64) -> f32) {
    for (line, (a, b)) in lines.iter_mut().zip(a.chunks(LINE).zip(b.chunks(LINE))) {
        line.0.iter_mut().zip(a.iter().zip(b)).for_each(|(out, (&a, &b))| *out = entry(a, b));
    }
}

impl Columns {
    pub(super) fn new(n: usize) -> Self {
        Self { lines: vec![], vector: vec![Line([0.0; LINE]); n.div_ceil(LINE)], weights: vec![] }
    }

    /// Appends `factor` times `column`, which must then lie between −1 and 1.
    pub(super) fn push(&mut self, column: Column, factor: f64) {
        let start = self.lines.len();
        self.lines.resize(start + self.vector.len(), Line([0; LINE]));
        let (lines, whole) =
            (&mut self.lines[start..], |x: f64| (x * factor * LEVELS + ROUNDER).to_bits() as i16);
        if column.rows().is_some() {
            return column.for_each(|row, x| lines[row / LINE].0[row % LINE] = whole(x));
        }
        vectorized(
            #[inline(always)]
            || {
                for (line, values) in lines.iter_mut().zip(column.values().chunks(LINE)) {
                    line.0.iter_mut().zip(values).for_each(|(out, &x)| *out = whole(x));
                }
            },
        );
    }

    pub(super) fn retain(&mut self, keep: &[bool]) {
        let (height, mut end) = (self.vector.len(), 0);
        for slot in (0..keep.len()).filter(|&slot| keep[slot]) {
            self.lines.copy_within(slot * height..(slot + 1) * height, end);
            end += height;
        }
        self.lines.truncate(end);
    }

    /// Takes the `entry` for each pair of a vector and its origin, and any `weights` times their factor.
    pub(super) fn load(
        &mut self,
        pairs: (&[f64], &[f64]),
        entry: impl Fn(f64, f64) -> f32,
        weights: Option<(&[f64], f64)>,
    ) {
        self.weights
            .resize(if weights.is_some() { self.vector.len() } else { 0 }, Line([0.0; LINE]));
        vectorized(
            #[inline(always)]
            || {
                fill(&mut self.vector, pairs, entry);
                if let Some((weights, factor)) = weights {
                    fill(&mut self.weights, (weights, weights), |w, _| single(w * factor));
                }
            },
        );
    }

    pub(super) fn store(&self, unit: f64, out: &mut [f64]) {
        vectorized(
            #[inline(always)]
            || {
                for (out, line) in out.chunks_mut(LINE).zip(&self.vector) {
                    out.iter_mut().zip(&line.0).for_each(|(out, &v)| *out = unit * f64::from(v));
                }
            },
        );
    }

    #[inline(always)]
    pub(super) fn dot(&self, slot: usize) -> f32 {
        let height = self.vector.len();
        dot(&self.lines[slot * height..][..height], &self.vector) * (1.0 / LEVELS) as f32
    }

    #[inline(always)]
    pub(super) fn add_weighted(&mut self, slot: usize, a: f32) {
        let (height, a) = (self.vector.len(), a * (1.0 / LEVELS) as f32);
        add(a, &self.lines[slot * height..][..height], &self.weights, &mut self.vector);
    }
}

#[pulp::with_simd(add = arch())]
#[inline(always)]
fn add_in<'a, S: Simd>(
    simd: S,
    a: f32,
    column: &'a [Line<i16>],
    weights: &'a [Line<f32>],
    vector: &'a mut [Line<f32>],
) {
    let a = simd.splat_f32s(a);
    for (index, (x, v)) in column.iter().zip(vector).enumerate() {
        let x = widened(x);
        let pairs = S::as_mut_simd_f32s(&mut v.0).0.iter_mut().zip(S::as_simd_f32s(&x).0);
        for (part, (v, &x)) in pairs.enumerate() {
            let x = match weights.get(index) {
                Some(w) => simd.mul_f32s(x, S::as_simd_f32s(&w.0).0[part]),
                None => x,
            };
            *v = simd.mul_add_e_f32s(a, x, *v);
        }
    }
}

#[inline(always)]
fn widened(line: &Line<i16>) -> [f32; LINE] {
    let mut wide = [0.0; LINE];
    for (wide, &short) in wide.iter_mut().zip(&line.0) {
        *wide = f32::from(short);
    }
    wide
}

#[pulp::with_simd(dot = arch())]
#[inline(always)]
fn dot_in<'a, S: Simd>(simd: S, column: &'a [Line<i16>], vector: &'a [Line<f32>]) -> f32 {
    let mut sums = [simd.splat_f32s(0.0); 2];
    for (x, v) in column.iter().zip(vector) {
        prefetch(std::slice::from_ref(x), LINES_AHEAD);
        let x = widened(x);
        for (part, (&x, &v)) in
            S::as_simd_f32s(&x).0.iter().zip(S::as_simd_f32s(&v.0).0).enumerate()
        {
            sums[part % 2] = simd.mul_add_e_f32s(x, v, sums[part % 2]);
        }
    }
    simd.reduce_sum_f32s(simd.add_f32s(sums[0], sums[1]))
}
