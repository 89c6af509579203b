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
    // The product is never used, so the compiler leaves it out.
    let [sum, squares, _] = moments_and_product_in(simd, x, weights, x);
    (sum, squares)
}

/// Those moments and xᵀv, from one reading of x.
#[pulp::with_simd(moments_and_product = arch())]
#[inline(always)]
pub fn moments_and_product_in<'a, S: Simd>(
    simd: S,
    x: &'a [f64],
    weights: Option<&'a [f64]>,
    v: &'a [f64],
) -> [f64; 3] {
    match weights {
        Some(weights) => three_sums::<S, true>(simd, [x, weights, v]),
        None => three_sums::<S, false>(simd, [x, x, v]),
    }
}

#[inline(always)]
fn three_sums<S: Simd, const WEIGHTED: bool>(simd: S, [x, w, v]: [&[f64]; 3]) -> [f64; 3] {
    assert!(x.len() == w.len() && x.len() == v.len());
    let mut sums = [[simd.splat_f64s(0.0); 3]; 2];
    let mut add = {
        #[inline(always)]
        |chain: usize, x: S::f64s, w: S::f64s, v: S::f64s| {
            let (weighted, [sum, squares, product]) =
                (if WEIGHTED { simd.mul_f64s(w, x) } else { x }, sums[chain]);
            sums[chain] = [
                simd.add_f64s(sum, weighted),
                simd.mul_add_e_f64s(weighted, x, squares),
                simd.mul_add_e_f64s(x, v, product),
            ];
        }
    };
    let (x, w, v) = (S::as_simd_f64s(x), S::as_simd_f64s(w), S::as_simd_f64s(v));
    let (xs, ws, vs) = (x.0.as_chunks::<2>(), w.0.as_chunks::<2>(), v.0.as_chunks::<2>());
    for ((x, w), v) in xs.0.iter().zip(ws.0).zip(vs.0) {
        add(0, x[0], w[0], v[0]);
        add(1, x[1], w[1], v[1]);
    }
    if let ([x], [w], [v]) = (xs.1, ws.1, vs.1) {
        add(0, *x, *w, *v);
    }
    if !x.1.is_empty() {
        add(
            1,
            simd.partial_load_f64s(x.1),
            simd.partial_load_f64s(w.1),
            simd.partial_load_f64s(v.1),
        );
    }
    let [[a, b, c], [d, e, f]] = sums;
    [
        simd.reduce_sum_f64s(simd.add_f64s(a, d)),
        simd.reduce_sum_f64s(simd.add_f64s(b, e)),
        simd.reduce_sum_f64s(simd.add_f64s(c, f)),
    ]
}
