//! Rounding columns to 8 bits, and exact integer products with them.

use pulp::Simd;

use super::arch;
use super::elementary::ROUNDER;
use crate::memory::prefetch;

/// Byte columns are padded to a multiple of this length.
pub(crate) const BYTE_STEP: usize = 16;

/// Rounds `(x − shift) / unit` to the padded `out`, with the unit that maps the largest entry to 127.
/// Returns the unit and the Euclidean norm of the rounding errors, in units. `ahead` is fetched meanwhile.
#[pulp::with_simd(quantize = arch())]
#[inline(always)]
pub fn quantize_in<'a, S: Simd>(
    simd: S,
    x: &'a [f64],
    shift: f64,
    ahead: &'a [f64],
    out: &'a mut [i8],
) -> (f64, f64) {
    let (head, tail) = S::as_simd_f64s(x);
    let centre = simd.splat_f64s(shift);
    let mut largest = [simd.splat_f64s(0.0); 2];
    for pair in head.chunks(2) {
        for (largest, x) in largest.iter_mut().zip([pair[0], pair[pair.len() - 1]]) {
            *largest = simd.max_f64s(*largest, simd.abs_f64s(simd.sub_f64s(x, centre)));
        }
    }
    let largest = simd.reduce_max_f64s(simd.max_f64s(largest[0], largest[1]));
    let largest = tail.iter().fold(largest, |largest, x| largest.max((x - shift).abs()));
    // The floor keeps the reciprocal finite; smaller columns round to 0 with an honest error.
    let unit = (largest / 127.0).max(1e-300);
    let inverse = 1.0 / unit;
    let mut squares = [simd.splat_f64s(0.0); 2];
    let mut round = {
        #[inline(always)]
        |x: &[f64; BYTE_STEP]| {
            let (mut bytes, mut errors) = ([0; BYTE_STEP], [0.0; BYTE_STEP]);
            for i in 0..BYTE_STEP {
                let exact = (x[i] - shift) * inverse;
                let shifted = exact + ROUNDER;
                (bytes[i], errors[i]) = (shifted.to_bits() as i8, exact - (shifted - ROUNDER));
            }
            for (part, &e) in S::as_simd_f64s(&errors).0.iter().enumerate() {
                squares[part % 2] = simd.mul_add_e_f64s(e, e, squares[part % 2]);
            }
            bytes
        }
    };
    let ((runs, rest), out) = (x.as_chunks::<BYTE_STEP>(), out.as_chunks_mut::<BYTE_STEP>().0);
    for (index, (x, out)) in runs.iter().zip(&mut *out).enumerate() {
        prefetch(ahead, index * BYTE_STEP);
        prefetch(ahead, index * BYTE_STEP + 8);
        *out = round(x);
    }
    if !rest.is_empty() {
        prefetch(ahead, x.len() - rest.len());
        out[runs.len()] = round(&std::array::from_fn(|i| *rest.get(i).unwrap_or(&shift)));
    }
    (unit, simd.reduce_sum_f64s(simd.add_f64s(squares[0], squares[1])).sqrt())
}

/// Sets `out[c]` to the product of `vector` with column `picks[c]` of `columns`. The vector's length
/// is a multiple of [`BYTE_STEP`], and the caller keeps the sums within 32 bits.
pub(crate) fn byte_products(columns: &[i8], picks: &[usize], vector: &[i16], out: &mut [i32]) {
    let n = vector.len();
    assert!(n.is_multiple_of(BYTE_STEP) && picks.len() == out.len());
    let done = match arch() {
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V4(simd) => x86::in_fours(*simd, columns, picks, vector, out),
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V3(simd) => x86::in_fours(simd, columns, picks, vector, out),
        _ => 0,
    };
    for (j, out) in picks.iter().zip(out).skip(done) {
        *out =
            columns[j * n..].iter().zip(vector).map(|(&x, &v)| i32::from(x) * i32::from(v)).sum();
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use bytemuck::cast;
    use pulp::x86::V3;

    use super::BYTE_STEP;
    use crate::kernels::with_avx2;
    use crate::memory::prefetch;

    /// Does as many columns as fill groups of four, and returns how many that is. Wider vectors
    /// gain nothing, as this already reads as fast as the cache delivers.
    pub(super) fn in_fours(
        simd: V3,
        columns: &[i8],
        picks: &[usize],
        vector: &[i16],
        out: &mut [i32],
    ) -> usize {
        let (vector, _) = vector.as_chunks::<BYTE_STEP>();
        let (columns, _) = columns.as_chunks::<BYTE_STEP>();
        let (out, _) = out.as_chunks_mut::<4>();
        let (steps, avx2) = (vector.len(), simd.avx2);
        with_avx2(
            simd,
            #[inline(always)]
            || {
                let (picks, _) = picks.as_chunks::<4>();
                for (index, (&[a, b, c, d], out)) in picks.iter().zip(out.iter_mut()).enumerate() {
                    let column = |j: usize| &columns[j * steps..][..steps];
                    let four = [column(a), column(b), column(c), column(d)];
                    // The next columns may lie anywhere, which the processor cannot foresee.
                    let next = picks.get(index + 1).unwrap_or(&[0; 4]);
                    let mut sums = [simd.avx._mm256_setzero_si256(); 4];
                    for step in 0..steps {
                        prefetch(columns, next[step % 4] * steps + (step & !3));
                        for c in 0..4 {
                            let x = avx2._mm256_cvtepi8_epi16(cast(four[c][step]));
                            let pairs = avx2._mm256_madd_epi16(x, cast(vector[step]));
                            sums[c] = avx2._mm256_add_epi32(sums[c], pairs);
                        }
                    }
                    let low = avx2._mm256_hadd_epi32(sums[0], sums[1]);
                    let high = avx2._mm256_hadd_epi32(sums[2], sums[3]);
                    let [a, b] = cast(avx2._mm256_hadd_epi32(low, high));
                    *out = cast(simd.sse2._mm_add_epi32(a, b));
                }
            },
        );
        4 * out.len()
    }
}
