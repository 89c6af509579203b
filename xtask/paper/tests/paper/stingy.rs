//! StingyCD against the library's plain coordinate descent.

use std::ops::ControlFlow;

use bench_paper::{
    Scale,
    data::{Set, Source, Task},
    solvers::{Method, stingy::Stingy},
};
use celer::{Step, StepKind};

const EPOCHS: usize = 40;

#[test]
fn skips_updates_and_gives_the_iterates_of_plain_cd() {
    for (set, divisor) in
        [(Set::Leukemia, 5.0), (Set::Leukemia, 50.0), (Set::News20, 5.0), (Set::Rcv1, 20.0)]
    {
        let problem = Source::new(None, Scale::Tiny).unwrap().load(set).unwrap();
        let lambda = problem.lambda_max(Task::Lasso).unwrap() / divisor;
        let mut stingy = Stingy::new(&problem, lambda);
        let (mut epochs, mut skipped) = (0, 0);
        let compare = |step: &Step| {
            if step.kind() == StepKind::Epoch {
                skipped += stingy.epoch();
                epochs += 1;
                let mut plain = vec![0.0; problem.p];
                step.sparse_coef().into_iter().for_each(|(feature, row)| plain[feature] = row[0]);
                for (a, b) in plain.iter().zip(stingy.coef()) {
                    assert!((a - b).abs() < 1e-11, "{}, epoch {epochs}: {a} and {b}", problem.name);
                }
            }
            if epochs < EPOCHS { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        let glm = Task::Lasso.glm().method(Method::PlainCd.in_library().unwrap()).tol(0.0);
        glm.fit_observed(&problem.dataset().unwrap(), lambda / problem.n as f64, compare).unwrap();
        assert_eq!(epochs, EPOCHS);
        assert!(skipped > 0, "{} at λmax/{divisor}", problem.name);
    }
}
