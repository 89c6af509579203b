//! Both sums against their definitions, in every storage and for every instruction set.

use super::*;
use crate::kernels::tests::for_each_arch;
use crate::{Design, Matrix, SparseMatrix, Threads};

/// Small integers, so that the order of the sums does not matter.
fn entry(i: usize, j: usize) -> f64 {
    ((i * (j + 3) + j * j) % 11).saturating_sub(6) as f64
}

/// Runs `check` on each storage of an `n` × `p` matrix, with all rows and with some.
fn in_every_storage(n: usize, p: usize, check: impl Fn(Matrix, Rows)) {
    let by_columns: Vec<f64> = (0..n * p).map(|at| entry(at % n, at / n)).collect();
    let by_rows: Vec<f64> = (0..n * p).map(|at| entry(at / p, at % p)).collect();
    let bytes: Vec<i8> = by_rows.iter().map(|&x| x as i8).collect();
    let entries =
        (0..n * p).map(|at| (at % n, at / n, by_columns[at])).filter(|entry| entry.2 != 0.0);
    let sparse = SparseMatrix::from_triplets(n, p, entries).unwrap();
    let (zeros, shifts) = (vec![0.0; p], Vec::from_iter((0..p).map(|j| (j % 3) as f64)));
    for indices in [Vec::from_iter(0..n), (0..n).filter(|i| i % 5 != 1).collect()] {
        let rows = |shifts| Rows { indices: &indices, shifts };
        for_each_arch(|| {
            check(Matrix::col_major(&by_columns, n, p).unwrap(), rows(&zeros));
            check(Matrix::col_major(&by_columns, n, p).unwrap(), rows(&shifts));
            check(Matrix::row_major(&by_rows, n, p).unwrap(), rows(&shifts));
            check(Matrix::row_major(&bytes, n, p).unwrap(), rows(&shifts));
            check((&sparse).into(), rows(&zeros));
        });
    }
}

#[test]
fn cross_products_are_those_of_the_shifted_weighted_rows() {
    for (n, p) in [(1, 1), (7, 30), (8700, 3), (800, 26), (9, 700)] {
        in_every_storage(n, p, |x, rows| {
            let targets: Vec<f64> = rows.indices.iter().map(|&i| (i % 7) as f64).collect();
            let squares: Vec<f64> = rows.indices.iter().map(|&i| (i % 3).pow(2) as f64).collect();
            let a = |at: usize, j: usize| match rows.shifts.get(j) {
                Some(shift) => entry(rows.indices[at], j) - shift,
                None if j == p => 1.0,
                None => targets[at],
            };
            // The first vector gives the squares, and the second more than any of them.
            let coefs = [vec![0.0; p], vec![1.0; p]].concat();
            let to_weights = |first: usize, vector: usize, run: &mut [f64]| {
                for (z, at) in run.iter_mut().zip(first..) {
                    assert_eq!(*z, (0..p).map(|j| a(at, j) * vector as f64).sum::<f64>());
                    *z = [squares[at], 5.0][vector];
                }
            };
            for given in
                [Weights::Ones, Weights::Given(&squares), Weights::Least(&coefs, &to_weights)]
            {
                let weights = (!matches!(given, Weights::Ones)).then_some(&squares);
                let job = CrossJob {
                    rows,
                    weights: given,
                    targets: &targets,
                    wants_largest: true,
                    is_rough: false,
                };
                let rough = CrossJob { is_rough: true, ..job };
                let rough = x.cross_products(&rough, &Threads::new(2), &mut || true).unwrap();
                let found = x.cross_products(&job, &Threads::new(2), &mut || true).unwrap();
                let rises: Vec<f64> =
                    (0..p + 2).map(|j| if j == p { 0.0 } else { j as f64 }).collect();
                let mut pooled = found.moved(3.0, &rises, p);
                pooled.add(&found);
                for (j, l) in (0..p + 2).flat_map(|j| [(j, j / 2), (j, p), (p + 1, j)]) {
                    let sum = |d: f64, e: f64| -> f64 {
                        (0..targets.len())
                            .map(|at| {
                                weights.map_or(1.0, |w| w[at]) * (a(at, j) + d) * (a(at, l) + e)
                            })
                            .sum()
                    };
                    assert_eq!(found.matrix.column(j)[l], sum(0.0, 0.0));
                    let allowed = rough.rounding * rough.magnitudes[j] * rough.magnitudes[l];
                    assert!((rough.matrix.column(j)[l] - sum(0.0, 0.0)).abs() <= allowed);
                    assert_eq!(
                        pooled.matrix.column(j)[l],
                        sum(0.0, 0.0) + 3.0 * sum(rises[j], rises[l])
                    );
                }
                let largest = |j| (0..targets.len()).map(|at| a(at, j).abs()).fold(0.0, f64::max);
                assert_eq!(found.largest, Vec::from_iter((0..p).map(largest)));
            }
        });
    }
}

#[test]
fn a_fused_pass_gives_the_products_and_the_correlations_of_their_residuals() {
    let shapes = [(1, 1, 1, 1), (9000, 3, 2, 1), (300, 14, 1, 1), (530, 9, 19, 1)];
    for (n, p, k, q) in shapes.into_iter().chain([(4500, 5, 15, 3), (300, 4, 22, 11)]) {
        in_every_storage(n, p, |x, rows| {
            let coefs: Vec<f64> = (0..k * p).map(|at| (at % 7) as f64 - 2.0).collect();
            let to_residuals = |Run { first, model, values, reference, sums }: Run| {
                let height = values.len() / q;
                for (output, run) in values.chunks_mut(height).enumerate() {
                    let product = |j: usize| {
                        (entry(rows.indices[first], j) - rows.shifts[j]) * coefs[output * p + j]
                    };
                    let expected = (0..p).map(product).sum::<f64>() - (first + output) as f64;
                    assert!(model == 0 || reference[output * height] == expected);
                    let vector = model * q + output;
                    run.iter_mut().zip(first..).for_each(|(z, at)| *z -= (at + vector) as f64);
                    sums[output].sum += run.iter().sum::<f64>();
                }
            };
            let job = FusedJob {
                rows,
                coefs: &coefs,
                n_outputs: q,
                to_residuals: &to_residuals,
                has_reference: true,
                correlates: true,
                kept: 1,
            };
            let found = x.fused_pass(&job, &Threads::new(2), &mut || true).unwrap();
            let a = |at: usize, j: usize| entry(rows.indices[at], j) - rows.shifts[j];
            for (vector, coef) in coefs.chunks(p).enumerate() {
                let z = Vec::from_iter(
                    (0..rows.indices.len())
                        .map(|at| (0..p).map(|j| a(at, j) * coef[j]).sum::<f64>()),
                );
                assert!(vector > 0 || found.predictors == [z.clone()]);
                let residuals =
                    || z.iter().enumerate().map(|(at, z)| (at, z - (at + vector) as f64));
                assert_eq!(found.sums[vector].sum, residuals().map(|(_, r)| r).sum::<f64>());
                for j in 0..p {
                    assert_eq!(
                        found.correlations[vector * p + j],
                        residuals().map(|(at, r)| a(at, j) * r).sum::<f64>()
                    );
                }
            }
        });
    }
}
