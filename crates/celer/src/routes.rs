//! Which routes a result was solved on.

use std::fmt;

use crate::{Declined, Fit, Route};

/// The routes that solved a path or a search, and why any gave up. It prints as a phrase.
///
/// ```
/// use celer::{Dataset, Glm, Grid, Matrix, Route};
///
/// let x: Vec<f64> = (0..200).map(|i| f64::from(i * i).sin()).collect();
/// let data = Dataset::new(Matrix::col_major(&x, 100, 2)?, &x[..100])?;
/// let routes = Glm::default().path(&data, &Grid::default())?.routes();
/// assert_eq!(routes.ran(), [Route::CrossProducts]);
/// assert!(routes.declined().is_empty());
/// # Ok::<(), celer::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Routes {
    ran: Vec<Route>,
    declined: Vec<Declined>,
}

impl Routes {
    /// Those of some `fits`.
    pub fn of<'a>(fits: impl IntoIterator<Item = &'a Fit>) -> Self {
        let mut routes = Self::default();
        for fit in fits {
            add_new(&mut routes.ran, [fit.work().route()]);
            add_new(&mut routes.declined, fit.work().declined());
        }
        routes
    }

    /// Each route that solved an alpha, in the order of their first use.
    pub fn ran(&self) -> &[Route] {
        &self.ran
    }

    /// Each reason for which a route left the remaining alphas to [`Route::Columns`].
    pub fn declined(&self) -> &[Declined] {
        &self.declined
    }

    pub(crate) fn add(&mut self, more: &Self) {
        add_new(&mut self.ran, more.ran.iter().copied());
        add_new(&mut self.declined, more.declined.iter().copied());
    }
}

fn add_new<T: PartialEq>(known: &mut Vec<T>, more: impl IntoIterator<Item = T>) {
    for item in more {
        if !known.contains(&item) {
            known.push(item);
        }
    }
}

impl fmt::Display for Routes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.ran.iter().map(Route::to_string)).join(" and "))?;
        self.declined
            .iter()
            .try_for_each(|reason| write!(f, "; a faster route gave up, as {reason}"))
    }
}
