//! What the shards answer, and how answers add up.

use celer_linalg::Summary;
use celer_linalg::internal::{CrossProducts, FusedSums, RunSums, Square, axpy};

use crate::products::Part;
use crate::question::{lists, pack, unpack};

/// Sums over some rows.
pub enum Answer {
    /// There is no row of positive weight.
    Nothing,
    /// Numbers that simply add up. A shorter list goes on with zeros.
    Totals(Vec<f64>),
    /// Such numbers, and the moments of some columns.
    Moments(Vec<f64>, Summary),
    /// Losses and gradients.
    Gradients(FusedSums),
    /// For each run of tasks, and within it for each set of rows that has any. A Hessian has them for each pair of classes instead.
    Products(Vec<Option<Part>>),
}

fn add_totals(mut ours: Vec<f64>, theirs: &[f64]) -> Vec<f64> {
    ours.resize(ours.len().max(theirs.len()), 0.0);
    axpy(1.0, theirs, &mut ours[..theirs.len()]);
    ours
}

/// The sum of some `answers`, in their order. An empty one, by which a shard gives up, makes it empty.
pub fn merge(answers: &[&[f64]]) -> Vec<f64> {
    let sum =
        answers.iter().try_fold(Answer::Nothing, |sum, message| sum.add(Answer::read(message)?));
    sum.map_or(vec![], |sum| sum.write())
}

impl Answer {
    fn add(self, other: Self) -> Option<Self> {
        Some(match (self, other) {
            (Self::Nothing, only) | (only, Self::Nothing) => only,
            (Self::Totals(ours), Self::Totals(theirs)) => Self::Totals(add_totals(ours, &theirs)),
            (Self::Moments(ours, mut summary), Self::Moments(theirs, other)) => {
                summary.merge(&other).ok()?;
                Self::Moments(add_totals(ours, &theirs), summary)
            }
            (Self::Gradients(mut ours), Self::Gradients(theirs)) => {
                ours.add(&theirs);
                Self::Gradients(ours)
            }
            (Self::Products(ours), Self::Products(theirs)) => {
                let both = |(a, b): (&Option<Part>, &Option<Part>)| {
                    Part::pooled(a.iter().chain(b).map(|part| (part, 1.0)))
                };
                Self::Products(ours.iter().zip(&theirs).map(both).collect())
            }
            _ => return None,
        })
    }

    /// Its kind, and then its lists.
    pub fn write(&self) -> Vec<f64> {
        let (kind, body) = match self {
            Self::Nothing => (0.0, vec![]),
            Self::Totals(totals) => (1.0, totals.clone()),
            Self::Moments(totals, summary) => (
                2.0,
                pack(&[totals, &[summary.total_weight()], summary.means(), summary.scatters()]),
            ),
            Self::Gradients(FusedSums { sums, correlations, rounding, .. }) => {
                let sums: Vec<f64> =
                    sums.iter().flat_map(|it| [it.loss, it.sum, it.squares, it.largest]).collect();
                (3.0, pack(&[&sums, correlations, &[*rounding]]))
            }
            Self::Products(parts) => (
                4.0,
                parts
                    .iter()
                    .flat_map(|part| pack(&[&part.as_ref().map_or(vec![], write_part)]))
                    .collect(),
            ),
        };
        [&[kind], &body[..]].concat()
    }

    pub(crate) fn read(message: &[f64]) -> Option<Self> {
        let (&kind, body) = message.split_first()?;
        Some(match kind as usize {
            0 => Self::Nothing,
            1 => Self::Totals(body.to_vec()),
            2 => {
                let [totals, weight, means, scatters] = unpack(body)?;
                Self::Moments(
                    totals.to_vec(),
                    Summary::new(*weight.first()?, means.to_vec(), scatters.to_vec()),
                )
            }
            3 => {
                let [sums, correlations, rounding] = unpack(body)?;
                let sums = sums
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&[loss, sum, squares, largest]| RunSums { loss, sum, squares, largest });
                let (sums, correlations) = (sums.collect(), correlations.to_vec());
                Self::Gradients(FusedSums {
                    sums,
                    correlations,
                    rounding: *rounding.first()?,
                    predictors: vec![],
                })
            }
            _ => Self::Products(lists(body).map(read_part).collect()),
        })
    }
}

/// Only the upper triangle of the products travels.
fn write_part(Part { products, shifts, n_rows }: &Part) -> Vec<f64> {
    let CrossProducts { matrix, rounding, magnitudes, largest, row_entries } = products;
    let upper: Vec<f64> =
        (0..matrix.size()).flat_map(|j| &matrix.column(j)[..=j]).copied().collect();
    pack(&[&[*n_rows as f64, *row_entries as f64, *rounding], shifts, magnitudes, largest, &upper])
}

fn read_part(message: &[f64]) -> Option<Part> {
    let [&[n_rows, row_entries, rounding], shifts, magnitudes, largest, upper] = unpack(message)?
    else {
        return None;
    };
    let (mut matrix, mut upper) = (Square::zeros(magnitudes.len()), upper.iter());
    for j in 0..matrix.size() {
        for (i, &product) in (0..=j).zip(&mut upper) {
            matrix.column_mut(j)[i] = product;
            matrix.column_mut(i)[j] = product;
        }
    }
    let (magnitudes, largest, row_entries) =
        (magnitudes.to_vec(), largest.to_vec(), row_entries as usize);
    let products = CrossProducts { matrix, rounding, magnitudes, largest, row_entries };
    Some(Part { products, shifts: shifts.to_vec(), n_rows: n_rows as usize })
}
