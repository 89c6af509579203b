//! The answers of several shards, sent over the wire, add up to those of one.

use celer_datafits::Loss;
use celer_linalg::Matrix;
use celer_linalg::internal::SERIAL;
use celer_screening::internal::Coefficients;

use crate::internal::{AllRows, Answer, Pass, Question, Shard, Topic, merge};

const N: usize = 60;
const P: usize = 3;

/// X row after row, with a large mean in one column; counts; and the rows' sets.
fn rows() -> (Vec<f64>, Vec<f64>, Vec<u32>) {
    let x = (0..N * P).map(|at| ((at * at) as f64).sin() + if at % P == 1 { 500.0 } else { 0.0 });
    (
        x.collect(),
        (0..N).map(|i| (i * i % 5) as f64).collect(),
        (0..N as u32).map(|i| i % 2).collect(),
    )
}

/// Runs `body` on the rows as three shards.
fn on_shards(loss: &Loss, body: impl FnOnce(&AllRows)) {
    let (x, y, sets) = rows();
    let ask = |message: &[f64]| {
        let answers = [0..7, 7..40, 40..N].map(|rows| {
            let x = Matrix::row_major(&x[rows.start * P..rows.end * P], rows.len(), P).unwrap();
            let mut shard = Shard::new(&x, &y[rows.clone()], loss);
            shard.sets = Some(&sets[rows]);
            shard.answer(&Question::read(message).unwrap(), &SERIAL, &mut || true).unwrap().write()
        });
        Ok(merge(&answers.each_ref().map(Vec::as_slice)))
    };
    body(&AllRows::elsewhere(&ask, loss, 2));
}

#[test]
fn merged_gradients_are_those_of_the_weighted_rows() {
    let (x, y, sets) = rows();
    let (coefs, shifts, factors) = (vec![0.3, -0.2, 0.1], vec![0.0, 500.0, 0.0], [2.0, 0.5]);
    let entry = |i: usize, j: usize| x[i * P + j] - shifts[j];
    let mean = |i: usize| (0.4 + (0..P).map(|j| coefs[j] * entry(i, j)).sum::<f64>()).exp();
    let residual = |i: usize| factors[sets[i] as usize] * (y[i] - mean(i));
    on_shards(&Loss::Poisson, |all| {
        let pass =
            Pass { shifts: shifts.clone(), coefs: coefs.clone(), ..Pass::of_intercepts(vec![0.4]) };
        let question = Question { pass, ..Question::new(Topic::Gradients, &factors) };
        let Some(Answer::Gradients(found)) = all.ask(&question, &SERIAL, &mut || true) else {
            panic!("no gradients")
        };
        for (j, found) in found.correlations.iter().enumerate() {
            assert!((found - (0..N).map(|i| entry(i, j) * residual(i)).sum::<f64>()).abs() < 1e-10);
        }
    });
}

#[test]
fn merged_products_give_the_squared_error_on_one_set() {
    let (x, y, _) = rows();
    let model =
        Coefficients { features: vec![0, 1], values: vec![0.5, 2.0], intercept: vec![-999.0] };
    let squares =
        (1..N).step_by(2).map(|i| (y[i] + 999.0 - 0.5 * x[i * P] - 2.0 * x[i * P + 1]).powi(2));
    let expected = squares.sum::<f64>() / (N / 2) as f64;
    on_shards(&Loss::Squared, |all| {
        all.multiply(true, &SERIAL, &mut || true);
        assert!(
            (all.mean_squared_errors(&[0.0, 1.0], &[&model]).unwrap()[0] - expected).abs() < 1e-9
        );
    });
}

#[test]
fn one_shard_without_an_answer_leaves_none_and_a_cut_question_is_none() {
    assert!(merge(&[&Answer::Totals(vec![1.0]).write(), &[]]).is_empty());
    let message = Question::new(Topic::Census, &[1.0]).write();
    assert!(
        Question::read(&message).is_some()
            && Question::read(&message[..message.len() - 1]).is_none()
    );
}
