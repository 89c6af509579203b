//! The survey of least squares, which reads all that it needs from the cross products.

use celer_datafits::Loss;
use celer_linalg::internal::CrossProducts;
use celer_screening::Declined;

use crate::products::Part;
use crate::sums::{RowSums, deviations};
use crate::survey::{Findings, Outlook, SMALLEST_NORM, Survey, Task};
use crate::variables::Columns;

/// The share of a column's squares that its scatter must reach for their difference to keep twelve digits.
const ONE_PASS_SHARE: f64 = 1e-4;

impl<'a> Survey<'a> {
    pub(crate) fn of_products(mut sums: RowSums<'a>, outlook: Outlook) -> Result<Self, Declined> {
        // The products, under weights that average 1.
        if !sums.all.is_multiplied() {
            sums.all.multiply(outlook.intercept, sums.threads, &mut || sums.relay.proceeds());
            sums.count_pass();
        }
        let pooled = sums.all.pooled(&sums.factors).ok_or(Declined::NoSums)?;
        pooled.iter().try_for_each(|part| check_range(&part.products))?;
        sums.normalise(pooled[0].n_rows, pooled[0].total_weight());
        let parts = Vec::from_iter(pooled.into_iter().map(Part::normalised));
        parts.iter().try_for_each(|part| check_range(&part.products))?;
        let part = &parts[0];

        // The columns. Where cancellation has spoilt a scale, a second pass finds it.
        let CrossProducts { magnitudes, largest, .. } = &part.products;
        let p = largest.len();
        let has_cancelled =
            |j: usize| part.scatter(j) < ONE_PASS_SHARE * magnitudes[j] * magnitudes[j];
        let deviations: Vec<f64> = match outlook.standardize && (0..p).any(has_cancelled) {
            true => deviations(&sums.columns(vec![])?.0),
            false => (0..p).map(|j| (part.scatter(j) / part.total_weight()).sqrt()).collect(),
        };
        let scale = |(&deviation, &largest): (&f64, &f64)| match outlook.standardize {
            true if deviation > 0.0 => 1.0 / deviation,
            false if largest > 0.0 => 1.0,
            _ => 0.0,
        };
        let scales = deviations.iter().zip(largest).map(scale).collect();
        let columns = Columns { shifts: part.shifts[..p].to_vec(), scales };

        // The targets.
        let task = |(part, j): (&Part, usize)| {
            let column = part.products.matrix.column(j);
            let squares = if outlook.intercept { part.scatter(j) } else { column[j] };
            Task {
                centre: part.shifts[j],
                mean: part.shifts[j] + column[p] / part.total_weight(),
                variance: part.scatter(j) / part.total_weight(),
                null_loss: match sums.all.loss {
                    Loss::SquareRoot => (sums.n_rows as f64).sqrt() * squares.sqrt(),
                    _ => squares / 2.0,
                },
                saturated: 0.0,
            }
        };
        let places =
            parts.iter().flat_map(|part| (p + 1..part.shifts.len()).map(move |j| (part, j)));
        let tasks = places.map(task).collect();
        Ok(Self {
            sums,
            has_intercept: outlook.intercept,
            columns,
            findings: Findings::Products(parts),
            deviations,
            tasks,
        })
    }
}

/// Requires that none of the `products` has overflowed or underflowed.
fn check_range(CrossProducts { magnitudes, largest, .. }: &CrossProducts) -> Result<(), Declined> {
    let underflows = |(&largest, &size): (&f64, &f64)| largest > 0.0 && size < SMALLEST_NORM;
    let overflows = magnitudes.iter().any(|size| !size.is_finite());
    if overflows || largest.iter().zip(magnitudes).any(underflows) {
        Err(Declined::OutOfRange)
    } else {
        Ok(())
    }
}

impl Part {
    /// The same under weights that average 1.
    fn normalised(self) -> Self {
        let factor = self.n_rows as f64 / self.total_weight();
        if factor == 1.0 {
            self
        } else {
            Self::pooled([(&self, factor)].into_iter()).unwrap_or(self)
        }
    }

    /// The weighted sum of squares of column `j` of [X 1 Y] about its mean.
    fn scatter(&self, j: usize) -> f64 {
        let column = self.products.matrix.column(j);
        let sum = column[self.products.largest.len()];
        (column[j] - sum / self.total_weight() * sum).max(0.0)
    }
}
