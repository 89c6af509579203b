//! Kernels on one or two dense vectors.

use pulp::Simd;

use super::arch;

/// Independent accumulators in a reduction: enough to hide the latency of a fused multiply-add.
const CHAINS: usize = 4;

#[inline(always)]
fn total<S: Simd>(simd: S, [a, b, c, d]: [S::f64s; CHAINS]) -> f64 {
    simd.reduce_sum_f64s(simd.add_f64s(simd.add_f64s(a, b), simd.add_f64s(c, d)))
}

/// Σ aᵢ bᵢ.
#[pulp::with_simd(dot = arch())]
#[inline(always)]
pub fn dot_in<'a, S: Simd>(simd: S, a: &'a [f64], b: &'a [f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    let ((a, a_tail), (b, b_tail)) = (S::as_simd_f64s(a), S::as_simd_f64s(b));
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<CHAINS>(), b.as_chunks::<CHAINS>());
    let mut sums = [simd.splat_f64s(0.0); CHAINS];
    for (a, b) in a.iter().zip(b) {
        for c in 0..CHAINS {
            sums[c] = simd.mul_add_e_f64s(a[c], b[c], sums[c]);
        }
    }
    for (a, b) in a_rest.iter().zip(b_rest) {
        sums[0] = simd.mul_add_e_f64s(*a, *b, sums[0]);
    }
    if !a_tail.is_empty() {
        let (a, b) = (simd.partial_load_f64s(a_tail), simd.partial_load_f64s(b_tail));
        sums[1] = simd.mul_add_e_f64s(a, b, sums[1]);
    }
    total(simd, sums)
}

/// Σ aᵢ.
#[pulp::with_simd(sum = arch())]
#[inline(always)]
pub fn sum_in<S: Simd>(simd: S, a: &[f64]) -> f64 {
    let (a, tail) = S::as_simd_f64s(a);
    let (a, rest) = a.as_chunks::<CHAINS>();
    let mut sums = [simd.splat_f64s(0.0); CHAINS];
    for a in a {
        for c in 0..CHAINS {
            sums[c] = simd.add_f64s(a[c], sums[c]);
        }
    }
    for a in rest {
        sums[0] = simd.add_f64s(*a, sums[0]);
    }
    sums[1] = simd.add_f64s(simd.partial_load_f64s(tail), sums[1]);
    total(simd, sums)
}

/// max |aᵢ|, or 0 if there is none.
#[pulp::with_simd(largest_size = arch())]
#[inline(always)]
pub fn largest_size_in<S: Simd>(simd: S, a: &[f64]) -> f64 {
    let (a, tail) = S::as_simd_f64s(a);
    let mut largest = simd.abs_f64s(simd.partial_load_f64s(tail));
    for a in a {
        largest = simd.max_f64s(largest, simd.abs_f64s(*a));
    }
    simd.reduce_max_f64s(largest)
}

/// y += a x.
#[pulp::with_simd(axpy = arch())]
#[inline(always)]
pub fn axpy_in<'a, S: Simd>(simd: S, a: f64, x: &'a [f64], y: &'a mut [f64]) {
    assert_eq!(x.len(), y.len());
    let ((x, x_tail), (y, y_tail)) = (S::as_simd_f64s(x), S::as_mut_simd_f64s(y));
    let factor = simd.splat_f64s(a);
    for (y, x) in y.iter_mut().zip(x) {
        *y = simd.mul_add_e_f64s(factor, *x, *y);
    }
    if !x_tail.is_empty() {
        let (x, y) = (simd.partial_load_f64s(x_tail), simd.partial_load_f64s(y_tail));
        simd.partial_store_f64s(y_tail, simd.mul_add_e_f64s(factor, x, y));
    }
}

/// `to` − `from`.
pub fn difference(to: &[f64], from: &[f64]) -> Vec<f64> {
    to.iter().zip(from).map(|(to, from)| to - from).collect()
}

/// yᵢ += a wᵢ xᵢ.
pub fn add_product(a: f64, w: &[f64], x: &[f64], y: &mut [f64]) {
    assert!(w.len() == y.len() && x.len() == y.len());
    super::vectorized(
        #[inline(always)]
        || {
            for ((y, w), x) in y.iter_mut().zip(w).zip(x) {
                *y += a * w * x;
            }
        },
    );
}

/// (Σ wᵢ xᵢ, Σ wᵢ xᵢ²), the weights being 1 if absent.
#[pulp::with_simd(moments = arch())]
#[inline(always)]
pub fn moments_in<'a, S: Simd>(simd: S, x: &'a [f64], weights: Option<&'a [f64]>) -> (f64, f64) {
    let Some(weights) = weights else {
        return (sum_in(simd, x), dot_in(simd, x, x));
    };
    assert_eq!(x.len(), weights.len());
    let ((x, x_tail), (w, w_tail)) = (S::as_simd_f64s(x), S::as_simd_f64s(weights));
    let ((x, x_rest), (w, w_rest)) = (x.as_chunks::<CHAINS>(), w.as_chunks::<CHAINS>());
    let mut sums = [simd.splat_f64s(0.0); CHAINS];
    let mut squares = sums;
    let mut add = {
        #[inline(always)]
        |c: usize, x: S::f64s, w: S::f64s| {
            let weighted = simd.mul_f64s(w, x);
            sums[c] = simd.add_f64s(sums[c], weighted);
            squares[c] = simd.mul_add_e_f64s(weighted, x, squares[c]);
        }
    };
    for (x, w) in x.iter().zip(w) {
        for c in 0..CHAINS {
            add(c, x[c], w[c]);
        }
    }
    for (x, w) in x_rest.iter().zip(w_rest) {
        add(0, *x, *w);
    }
    add(1, simd.partial_load_f64s(x_tail), simd.partial_load_f64s(w_tail));
    (total(simd, sums), total(simd, squares))
}
