//! Rows that are spread over shards give what they give in one place.

use std::ops::ControlFlow;

use celer::shards::{self, Shard, Shards};
use celer::{CrossValidation, DesignError, Ending, Grid, Loss};

use crate::support::*;

const N_SETS: usize = 3;

/// Consecutive parts of a case. In each, the rows take turns among the sets.
struct Parts {
    cases: Vec<Case>,
    loss: Loss,
}

impl Parts {
    fn of(case: &Case, loss: Loss) -> Self {
        let rows = Vec::from_iter(0..case.n);
        Self { cases: rows.chunks(1000 * N_SETS).map(|rows| case.rows(rows)).collect(), loss }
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
            let sets = Vec::from_iter((0..case.n).map(|row| (row % N_SETS) as u32));
            let shard = |data| Shard { data, sets: Some(&sets), loss: &self.loss }.answer(question);
            let values = case.x.concat();
            shard(
                case.data(celer::Matrix::col_major(&values, case.n, case.x.len()).unwrap())
                    .unwrap(),
            )
        };
        Ok(self.cases.iter().map(answer).reduce(|a, b| shards::merge(&[&a, &b])).unwrap())
    }
}

#[test]
fn paths_and_searches_end_where_they_do_in_memory() {
    for (kind, loss) in [(LASSO, Loss::Squared), (POISSON, Loss::Poisson)] {
        let case = Draw::new(1).gaussian(kind, 6000, 8).with(|case| {
            (case.l1_ratio, case.standardize, case.tol) = (0.5, true, 1e-8);
            case.y.iter_mut().for_each(|y| *y *= 30.0);
        });
        let parts = Parts::of(&case, loss);
        let glm = case.glm().standardize_target(true);
        for glm in [glm.clone(), glm.max_features(3)] {
            let grid = Grid::default();
            let found =
                shards::paths(&glm, &parts, &grid, false, &mut |_| ControlFlow::Continue(()));
            let found = found.unwrap().expect("the route takes these rows").remove(0);
            let expected = case.on_data(|data| glm.path(data, &grid)).unwrap();
            assert!(found.ending() == expected.ending() && found.ending() != Ending::LastAlpha);
            assert_close(&found.alphas(), &expected.alphas(), 1e-9);
            assert_close(&found.fits()[5].coef(), &expected.fits()[5].coef(), 1e-2);

            let sets = (0..N_SETS).map(|fold| (0..N_SETS).partition(|&set| set != fold));
            let cv = CrossValidation::splits(sets.collect());
            let found = shards::cross_validate(&glm, &parts, &cv, &|_| ControlFlow::Continue(()));
            let found = found.unwrap().expect("the route takes these rows");
            let cv = CrossValidation::fold_ids((0..case.n).map(|row| row % N_SETS).collect());
            let expected = case.on_data(|data| glm.cross_validate(data, &cv)).unwrap();
            assert_eq!(found.ending(), expected.ending());
            assert_close(found.curve().means(), expected.curve().means(), 1e-3);
        }
    }
}
