//! Rows that are spread over shards give what they give in one place.

use std::ops::ControlFlow;

use celer::shards::{self, Borrower, Shards};
use celer::{CrossValidation, DesignError, Ending, Grid, Loss, PenaltyKind, Route};

use crate::support::*;

const N_SETS: usize = 3;

/// Consecutive parts of a case. In each, the rows take turns among the sets.
struct Parts {
    cases: Vec<Case>,
    whole: Case,
    loss: Loss,
}

impl Parts {
    fn of(case: &Case, loss: Loss) -> Self {
        let rows = Vec::from_iter(0..case.n);
        Self {
            cases: rows.chunks(1000 * N_SETS).map(|rows| case.rows(rows)).collect(),
            whole: case.clone(),
            loss,
        }
    }
}

impl Shards for Parts {
    fn shape(&self) -> (usize, usize, usize) {
        (self.cases.iter().map(|case| case.n).sum(), self.cases[0].x.len(), 1)
    }

    fn n_sets(&self) -> usize {
        N_SETS
    }

    fn ask(&self, question: &[f64]) -> Result<Vec<f64>, DesignError> {
        let answer = |case: &Case| {
            case.on_data(|data| {
                Ok(shards::answer(data, Some(&sets_of(case)), &self.loss, question))
            })
            .unwrap()
        };
        Ok(self.cases.iter().map(answer).reduce(|a, b| shards::merge(&[&a, &b])).unwrap())
    }

    fn gather(&self, borrower: Borrower) -> Result<(), DesignError> {
        self.whole
            .on_data(|data| {
                borrower(data, Some(&sets_of(&self.whole)));
                Ok(())
            })
            .unwrap();
        Ok(())
    }
}

fn sets_of(case: &Case) -> Vec<u32> {
    (0..case.n).map(|row| (row % N_SETS) as u32).collect()
}

fn each_set_held_out() -> CrossValidation {
    CrossValidation::splits(
        (0..N_SETS).map(|fold| (0..N_SETS).partition(|&set| set != fold)).collect(),
    )
}

#[test]
fn paths_and_searches_end_where_they_do_in_memory() {
    for (kind, loss, route) in
        [(LASSO, Loss::Squared, Route::CrossProducts), (POISSON, Loss::Poisson, Route::Rows)]
    {
        let case = Draw::new(1).gaussian(kind, 6000, 8).with(|case| {
            (case.l1_ratio, case.standardize, case.tol) = (0.5, true, 1e-8);
            case.y.iter_mut().for_each(|y| *y *= 30.0);
        });
        let parts = Parts::of(&case, loss);
        let mut endings = vec![];
        let glm = case.glm().standardize_target(true);
        for glm in
            [glm.clone(), glm.clone().penalty_kind(PenaltyKind::Adaptive), glm.max_features(3)]
        {
            let grid = Grid::default();
            let found = shards::paths(&glm, &parts, &grid, false, |_| ControlFlow::Continue(()));
            let found = found.unwrap().remove(0);
            assert_eq!(found.routes().ran(), [route]);
            let expected = case.on_data(|data| glm.path(data, &grid)).unwrap();
            assert_eq!(found.ending(), expected.ending());
            endings.push(found.ending());
            assert_close(&found.alphas(), &expected.alphas(), 1e-9);
            assert_close(&found.fits()[5].coef(), &expected.fits()[5].coef(), 1e-2);

            let cv = each_set_held_out();
            let found = shards::cross_validate(&glm, &parts, &cv, &|_| ControlFlow::Continue(()));
            let found = found.unwrap();
            assert_eq!(found.routes().ran(), [route]);
            let cv = CrossValidation::fold_ids((0..case.n).map(|row| row % N_SETS).collect());
            let expected = case.on_data(|data| glm.cross_validate(data, &cv)).unwrap();
            assert_eq!(found.ending(), expected.ending());
            assert_close(found.curve().means(), expected.curve().means(), 1e-3);
        }
        assert!(endings.contains(&Ending::Saturated) && endings.contains(&Ending::MaxFeatures));
    }
}

#[test]
fn what_the_shards_cannot_prove_is_solved_on_gathered_targets() {
    // Two unpenalised copies of a column leave the bound by rows without a Hessian to invert.
    let case = Draw::new(2).gaussian(LASSO, 6000, 8).with(|case| {
        case.x[1] = case.x[0].clone();
    });
    let glm = case.glm().penalty_weights(vec![0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0]);
    let parts = Parts::of(&case, Loss::Squared);
    let found =
        shards::cross_validate(&glm, &parts, &each_set_held_out(), &|_| ControlFlow::Continue(()))
            .unwrap();
    assert!(found.routes().ran().contains(&Route::Columns));
    assert_eq!(found.routes().declined(), [celer::Declined::Unproved]);
    let cv = CrossValidation::fold_ids((0..case.n).map(|row| row % N_SETS).collect());
    let expected = case.on_data(|data| glm.cross_validate(data, &cv)).unwrap();
    assert_close(found.curve().means(), expected.curve().means(), 1e-3);
}
