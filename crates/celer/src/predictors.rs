//! The linear predictors of many models on some rows of their data.

use celer_linalg::internal::{Column, FusedJob, Rows, SERIAL, gather_each};

use crate::{Dataset, Error, Model};

/// Entries of predictors that are built at once (16 MB), and columns that are gathered at once.
pub(crate) const MOST_PREDICTIONS: usize = 1 << 21;
const MOST_COLUMNS: usize = 1024;

/// Each model's linear predictor on `rows`, reading every column of their supports once.
pub(crate) fn predictors(
    data: &Dataset,
    rows: &[usize],
    models: &[&Model],
) -> Result<Vec<Vec<f64>>, Error> {
    let n = rows.len();
    if models.is_empty() {
        return Ok(vec![]);
    }
    let mut features: Vec<usize> = vec![];
    for model in models {
        // The sort merges the two rising runs.
        features.extend(model.support());
        features.sort();
        features.dedup();
    }

    if let Some(predictors) = by_rows(data, rows, models, features.len()) {
        return Ok(predictors);
    }

    let mut positions = vec![None; data.n_samples()];
    rows.iter().enumerate().for_each(|(position, &row)| positions[row] = Some(position as u32));
    let start = |model: &&Model| {
        model.intercept().iter().flat_map(|&b| std::iter::repeat_n(b, n)).collect()
    };
    let mut predictors: Vec<Vec<f64>> = models.iter().map(start).collect();
    let (mut next, mut kept_rows, mut kept) = (vec![0; models.len()], vec![], vec![]);
    let mut add = |feature: usize, column: Column| {
        kept_rows.clear();
        kept.clear();
        match column.as_dense() {
            Some(all) => kept.extend(rows.iter().map(|&row| all[row])),
            None => column.for_each(|row, x| {
                kept_rows.extend(positions[row]);
                kept.extend(positions[row].map(|_| x));
            }),
        }
        let column = if kept.len() == n {
            Column::dense(&kept)
        } else {
            Column::sparse(&kept_rows, &kept, n)
        };
        for ((model, next), predictor) in models.iter().zip(&mut next).zip(&mut predictors) {
            if model.support().get(*next) == Some(&feature) {
                let row = &model.support_coef()[*next * model.n_outputs()..];
                predictor.chunks_exact_mut(n).zip(row).for_each(|(out, &b)| column.add_to(b, out));
                *next += 1;
            }
        }
    };
    features
        .chunks(MOST_COLUMNS)
        .try_for_each(|features| gather_each(data.design(), features, &mut add))?;
    Ok(predictors)
}

/// The same by matrix products with these `rows` alone, if the `used` features are enough of a tall X.
fn by_rows(
    data: &Dataset,
    indices: &[usize],
    models: &[&Model],
    used: usize,
) -> Option<Vec<Vec<f64>>> {
    /// Matrix products are about this many times faster, entry for entry, than adding up columns (measured).
    const SPEED: usize = 6;
    let (p, q) = (data.n_features(), models[0].intercept().len());
    /// A few rows of a tall X are also read sooner than whole columns, if they are less than this part of it.
    const FEW: usize = 32;
    let is_dense = data.design().as_matrix().is_some_and(|x| !x.is_sparse());
    let are_few = is_dense && FEW * indices.len().max(p) <= data.n_samples();
    if SPEED * used < p || (indices.len() < p && !are_few) {
        return None;
    }
    let (coefs, shifts): (Vec<f64>, _) =
        (models.iter().flat_map(|model| model.coef()).collect(), vec![0.0; p]);
    let job = FusedJob::products(Rows { indices, shifts: &shifts }, &coefs);
    let mut products =
        data.design().fused_pass(&job, &SERIAL, &mut || true)?.predictors.into_iter();
    let predictor = |model: &&Model| {
        let outputs = model.intercept().iter().zip(products.by_ref().take(q)).map(|(b, mut z)| {
            z.iter_mut().for_each(|z| *z += b);
            z
        });
        outputs.reduce(|mut all, z| {
            all.extend(z);
            all
        })
    };
    models.iter().map(predictor).collect()
}
