//! Finding the few large entries of a long vector.

use super::arch;

/// Entries compared at a time, one for each bit of a mask.
const RUN: usize = 64;

/// The positions of the `values` above `threshold`, or NaN.
pub fn above(values: &[f64], threshold: f64) -> Vec<usize> {
    let (runs, rest) = values.as_chunks::<RUN>();
    let mut found = vec![];
    match arch() {
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V4(simd) => x86::collect(*simd, runs, threshold, &mut found),
        #[cfg(target_arch = "x86_64")]
        pulp::Arch::V3(simd) => x86::collect(simd, runs, threshold, &mut found),
        _ => runs
            .iter()
            .enumerate()
            .for_each(|(index, run)| push_bits(mask(run, threshold), index, &mut found)),
    }
    push_bits(mask(rest, threshold), runs.len(), &mut found);
    found
}

fn mask(run: &[f64], threshold: f64) -> u64 {
    let bits = run.iter().rev().map(|&value| u64::from(value > threshold || value.is_nan()));
    bits.fold(0, |mask, bit| mask << 1 | bit)
}

#[inline(always)]
fn push_bits(mut mask: u64, run: usize, found: &mut Vec<usize>) {
    while mask != 0 {
        found.push(run * RUN + mask.trailing_zeros() as usize);
        mask &= mask - 1;
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::_CMP_NLE_UQ;

    use pulp::x86::V3;

    use super::{RUN, push_bits};
    use crate::kernels::with_avx2;

    pub(super) fn collect(simd: V3, runs: &[[f64; RUN]], threshold: f64, found: &mut Vec<usize>) {
        with_avx2(
            simd,
            #[inline(always)]
            || {
                let (avx, threshold) = (simd.avx, simd.avx._mm256_set1_pd(threshold));
                for (index, run) in runs.iter().enumerate() {
                    let mut mask = 0;
                    for (part, &four) in run.as_chunks::<4>().0.iter().enumerate() {
                        let flags =
                            avx._mm256_cmp_pd::<_CMP_NLE_UQ>(bytemuck::cast(four), threshold);
                        mask |= (avx._mm256_movemask_pd(flags) as u64) << (4 * part);
                    }
                    push_bits(mask, index, found);
                }
            },
        );
    }
}
