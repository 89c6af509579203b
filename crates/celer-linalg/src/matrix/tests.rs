//! Every storage against naive loops, and the checks on sparse input.

use super::*;
use crate::Design;

fn entry(i: usize, j: usize) -> i8 {
    if j == 1 { 7 } else { ((i * i + 3 * j * i + j) % 5) as i8 - 2 }
}

#[test]
fn every_storage_gives_the_naive_answers() {
    for (n, p) in [(1, 1), (1, 5), (5, 1), (7, 9), (700, 70)] {
        let by_column: Vec<i8> = (0..n * p).map(|k| entry(k % n, k / n)).collect();
        let by_row: Vec<f32> = (0..n * p).map(|k| entry(k / p, k % p).into()).collect();
        let faer = faer::Mat::from_fn(n, p, |i, j| f64::from(entry(i, j)));
        let triplets = (0..n * p).map(|k| (k % n, k / n, f64::from(by_column[k])));
        let sparse = SparseMatrix::from_triplets(n, p, triplets.filter(|e| e.2 != 0.0)).unwrap();
        let weights: Vec<f64> = (0..n).map(|i| ((i + 1) % 3) as f64).collect();
        let vectors: Vec<f64> = (0..2 * n).map(|i| (i % 7) as f64).collect();
        let total: f64 = weights.iter().sum();
        for x in [
            Matrix::col_major(&by_column, n, p).unwrap(),
            Matrix::row_major(&by_row, n, p).unwrap(),
            (&faer).into(),
            (&sparse).into(),
        ] {
            let (threads, mut fused, mut alone) =
                (Threads::new(2), vec![1.0; 2 * p], vec![1.0; 2 * p]);
            let summary = x.summarise(Some(&weights), &vectors, &mut fused, &threads).unwrap();
            x.correlate(&vectors, &mut alone, &threads).unwrap();
            assert_eq!(fused, alone);
            assert_eq!(x.summarise(Some(&weights), &[], &mut [], &threads).unwrap(), summary);
            for j in 0..p {
                let sum =
                    |f: &dyn Fn(usize, f64) -> f64| (0..n).map(|i| f(i, faer[(i, j)])).sum::<f64>();
                let mean = sum(&|i, x| weights[i] * x) / total;
                let scatter = sum(&|i, x| weights[i] * (x - mean).powi(2));
                assert_eq!(alone[2 * j + 1], sum(&|i, x| x * vectors[n + i]));
                assert!((summary.means()[j] - mean).abs() < 1e-13);
                assert!((summary.scatters()[j] - scatter).abs() <= 1e-12 * scatter);
            }
        }
    }
}

#[test]
fn broken_sparse_input_is_named() {
    let message = |pointers: &[i32], rows: &[i32]| {
        Matrix::csc(3, 2, pointers, rows, &[1.0; 3]).unwrap_err().to_string()
    };
    assert!(message(&[0, 1, 3], &[2, 1, 1]).contains("column 1 of x lists row 1 twice"));
    assert!(message(&[0, 2, 3], &[2, 1, 2]).contains("column 0 of x lists row 1"));
    assert!(message(&[0, 1, 3], &[0, 1, 3]).contains("row 3, column 1"));
    assert!(message(&[0, 1, 3], &[-1, 1, 2]).contains("row -1, column 0"));
    assert!(message(&[0, 4, 3], &[0, 1, 2]).contains("pointer 2 is 3"));
    assert!(message(&[0, 3], &[0, 1, 2]).contains("length 2"));
    assert!(Matrix::csc(3, 3, &[0, 1, 1, 3], &[2, 0, 2], &[1.0; 3]).is_ok());
}
