//! The library's plain coordinate descent against the textbook's, iterate by iterate.

use std::ops::ControlFlow;

use bench_paper::{
    Scale,
    data::{Problem, Set, Source, Task},
    solvers::Method,
};
use celer::{Step, StepKind};

const EPOCHS: usize = 25;

/// One sweep over columns of unit norm. `coef` has a row for each feature, `fit` a column for each task.
fn sweep(problem: &Problem, task: Task, lambda: f64, coef: &mut [f64], fit: &mut [f64]) {
    let (n, step) = (problem.n, if task == Task::Logistic { 4.0 } else { 1.0 });
    let residual = |y: f64, z: f64| match task {
        Task::Logistic => y / (1.0 + (y * z).exp()),
        _ => y - z,
    };
    for (j, row) in coef.chunks_mut(problem.q).enumerate() {
        let mut free = row.to_vec();
        for (t, b) in free.iter_mut().enumerate() {
            let add = |i, x: f64| *b += step * x * residual(problem.y[t * n + i], fit[t * n + i]);
            problem.column(j).for_each(add);
        }
        let norm = free.iter().map(|b| b * b).sum::<f64>().sqrt();
        let shrinkage = (1.0 - step * lambda / norm).max(0.0);
        for (t, (b, free)) in row.iter_mut().zip(free).enumerate() {
            let change = shrinkage * free - *b;
            problem.column(j).for_each(|i, x| fit[t * n + i] += change * x);
            *b += change;
        }
    }
}

#[test]
fn plain_cd_has_the_textbook_iterates() {
    for (set, task) in
        [(Set::Leukemia, Task::Lasso), (Set::Rcv1, Task::Logistic), (Set::Meg, Task::Multitask)]
    {
        let problem = Source::new(None, Scale::Tiny).unwrap().load(set).unwrap();
        let (q, lambda) = (problem.q, problem.lambda_max(task).unwrap() / 20.0);
        let (mut coef, mut fit) = (vec![0.0; problem.p * q], vec![0.0; problem.n * q]);
        let mut epochs = 0;
        let compare = |step: &Step| {
            if step.kind() == StepKind::Epoch {
                sweep(&problem, task, lambda, &mut coef, &mut fit);
                epochs += 1;
                let mut library = vec![0.0; coef.len()];
                for (feature, row) in step.sparse_coef() {
                    library[feature * q..][..q].copy_from_slice(&row);
                }
                for (a, b) in library.iter().zip(&coef) {
                    assert!((a - b).abs() < 1e-10, "{}, epoch {epochs}: {a} and {b}", problem.name);
                }
            }
            if epochs < EPOCHS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let glm = task.glm().method(Method::PlainCd.in_library().unwrap()).tol(0.0);
        glm.fit_observed(&problem.dataset().unwrap(), lambda / problem.n as f64, compare).unwrap();
        assert_eq!(epochs, EPOCHS);
    }
}
