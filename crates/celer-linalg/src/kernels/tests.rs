//! Each kernel against a naive loop, at every small length and every vector width.

use std::cell::Cell;

use pulp::Arch;

use super::*;
use crate::column::Column;

thread_local!(static ARCH: Cell<Arch> = Cell::new(Arch::new()));

pub(crate) fn arch() -> Arch {
    ARCH.get()
}

pub(crate) fn for_each_arch(check: impl Fn()) {
    let widths = [Arch::Scalar, Arch::new()].into_iter();
    #[cfg(target_arch = "x86_64")]
    let widths = widths.chain(pulp::x86::V3::try_new().map(Arch::V3));
    for width in widths {
        ARCH.set(width);
        check();
    }
}

fn for_each_width_and_length(check: impl Fn(usize)) {
    for_each_arch(|| (0..=80).chain([1023, 1024, 1025, 2100]).for_each(&check));
}

/// Small integers, whose sums and products are exact in any order.
fn integers(n: usize, seed: usize) -> Vec<f64> {
    (0..n).map(|i| ((i * i * 7 + i * (seed + 3) + seed * 5) % 19) as f64 - 9.0).collect()
}

fn naive_dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[test]
fn dense_and_sparse_columns_match_naive_loops() {
    for_each_width_and_length(|n| {
        let stored = integers(n, 0);
        let rows: Vec<u32> = (0..n as u32).map(|i| 2 * i + 1).collect();
        let spread: Vec<f64> = stored.iter().flat_map(|&x| [0.0, x]).collect();
        for (column, x) in
            [(Column::dense(&stored), &stored), (Column::sparse(&rows, &stored, 2 * n), &spread)]
        {
            let (w, y) = (integers(x.len(), 1), integers(x.len(), 2));
            let wx: Vec<f64> = w.iter().zip(x).map(|(w, x)| w * x).collect();
            assert_eq!(sum(x), x.iter().sum::<f64>());
            assert_eq!(column.dot(&y), naive_dot(x, &y));
            let all_three = [wx.iter().sum(), naive_dot(&wx, x), naive_dot(x, &y)];
            assert_eq!(moments_and_product(x, Some(&w), &y), all_three);
            assert_eq!(column.moments(None), (x.iter().sum(), naive_dot(x, x)));
            assert_eq!(column.moments(Some(&w)), (wx.iter().sum(), naive_dot(&wx, x)));
            for (weights, added) in [(None, x), (Some(&w[..]), &wx)] {
                let mut out = y.clone();
                column.add_weighted_to(3.0, weights, &mut out);
                assert!((0..x.len()).all(|i| out[i] == y[i] + 3.0 * added[i]));
            }
        }
    });
}

#[test]
fn a_sparse_column_takes_nothing_from_the_one_stored_before_it() {
    for (before, count) in (0..10).flat_map(|before| (0..20).map(move |count| (before, count))) {
        let values = [vec![f64::NAN; before], integers(count, 0)].concat();
        let (rows, v) = (Vec::from_iter(0..values.len()), integers(values.len(), 1));
        let product = sparse_dot((&rows, &values), before..values.len(), |row| v[row]);
        assert_eq!(product, naive_dot(&values[before..], &v[before..]));
    }
}

#[test]
fn products_match_naive_loops() {
    for_each_width_and_length(|n| {
        let vectors: Vec<_> = (0..62).map(|seed| integers(n, seed)).collect();
        let vectors: Vec<&[f64]> = vectors.iter().map(Vec::as_slice).collect();
        let (left, right) = (&vectors[..1 + n % 9], &vectors[9..10 + n * 5 % 53]);
        let mut out = vec![1.0; left.len() * right.len()];
        Right::new(right.iter().copied()).add_products(left, &mut out);
        let naive = left.iter().flat_map(|a| right.iter().map(|b| 1.0 + naive_dot(a, b)));
        assert_eq!(out, naive.collect::<Vec<_>>());
    });
}

#[test]
fn selections_match_naive_loops() {
    for_each_width_and_length(|n| {
        let mut values = integers(n, 0);
        assert_eq!(largest_size(&values), values.iter().fold(0.0, |most, v| v.abs().max(most)));
        values.iter_mut().step_by(29).for_each(|value| *value = f64::NAN);
        let naive = (0..n).filter(|&i| values[i] > 4.0 || values[i].is_nan());
        assert_eq!(above(&values, 4.0), naive.collect::<Vec<_>>());
    });
}

#[test]
fn byte_kernels_match_naive_loops() {
    for_each_width_and_length(|n| {
        let x: Vec<f64> = (0..n).map(|i| 5.0 + (i as f64).sin()).collect();
        let mut bytes = vec![0; n.next_multiple_of(BYTE_STEP)];
        let (unit, error) = quantize(&x, 5.0, &x, &mut bytes);
        let errors: Vec<_> = (0..n).map(|i| (x[i] - 5.0) / unit - f64::from(bytes[i])).collect();
        assert!(errors.iter().all(|e| e.abs() <= 0.5 + 1e-12));
        assert!((error - naive_dot(&errors, &errors).sqrt()).abs() < 1e-11);

        let (rows, count) = (BYTE_STEP * (1 + n % 7), n % 11);
        let (columns, vector) = (integers(rows * count, 0), integers(rows, 1));
        let mut out = vec![0; count];
        let bytes: Vec<i8> = columns.iter().map(|&x| 14 * x as i8).collect();
        byte_products(
            &bytes,
            &Vec::from_iter((0..count).rev()),
            &vector.iter().map(|&v| 999 * v as i16).collect::<Vec<_>>(),
            &mut out,
        );
        let naive = columns.chunks(rows).rev().map(|x| 14 * 999 * naive_dot(x, &vector) as i32);
        assert_eq!(out, naive.collect::<Vec<_>>());
    });
}

#[test]
fn elementary_functions_match_the_standard_library() {
    let close = |ours: f64, exact: f64| (ours - exact).abs() <= 3.0 * f64::EPSILON * exact.abs();
    for i in -70_000..70_000 {
        let x = f64::from(i) * 0.010_07;
        assert!(close(exp(x), x.exp()), "exp({x})");
        for y in [x.exp(), 1.0 + x * 1e-3, 1.0 + x * 1e-12] {
            assert!(close(ln(y), y.ln()), "ln({y})");
        }
        let small = (-x.abs()).exp();
        assert!(close(ln_1p(small), small.ln_1p()), "ln_1p({small})");
    }
    assert_eq!([exp(-1e300), exp(0.0), exp(1e300)], [0.0, 1.0, f64::INFINITY]);
    assert_eq!(0.0 * ln(0.0), 0.0);
    assert!(exp(f64::NAN).is_nan());
}

#[test]
fn combinations_match_naive_loops() {
    for_each_width_and_length(|n| {
        for (count, k) in [(1, 1), (8, 2), (9, 3), (19, 4), (5, 7), (35, 17)] {
            let vectors: Vec<_> = (0..count).map(|j| integers(n + 2, j)).collect();
            let factors: Vec<_> = (0..count).map(|j| integers(k, j + 1)).collect();
            let terms: Vec<_> =
                vectors.iter().zip(&factors).map(|(x, f)| (&x[..], &f[..])).collect();
            let mut sums = vec![integers(n, 9); k];
            add_combinations(
                &terms,
                2,
                &mut Vec::from_iter(sums.iter_mut().map(Vec::as_mut_slice)),
            );
            for (t, sums) in sums.iter().enumerate() {
                let term = |i: usize| terms.iter().map(|(x, f)| x[i + 2] * f[t]).sum::<f64>();
                let expected =
                    integers(n, 9).into_iter().enumerate().map(|(i, start)| start + term(i));
                assert_eq!(*sums, Vec::from_iter(expected));
            }
        }
    });
}
