//! A short copy of packed columns, and of the vector that they are swept against.
//!
//! Sweeps wait for memory, so they run faster on a half or a quarter of the bytes. Nothing here has
//! an error bound: it may only propose coefficients.

mod dense;
mod narrowing;
mod sparse;

use narrowing::single;

use crate::kernels::largest_size;
use crate::packed::Packed;

/// The largest size among `values`, or 1 if that has no reciprocal.
fn unit_of(values: &[f64]) -> f64 {
    Some(largest_size(values)).filter(|unit| unit.is_normal()).unwrap_or(1.0)
}

#[derive(Debug)]
enum Form {
    Dense(dense::Columns),
    Narrow(sparse::Columns<u16>),
    Wide(sparse::Columns<u32>),
}

/// Evaluates `$body` with `$columns` bound to the copy in whichever form it has.
macro_rules! typed {
    ($form:expr, $columns:ident => $body:expr) => {
        match $form {
            Form::Dense($columns) => $body,
            Form::Narrow($columns) => $body,
            Form::Wide($columns) => $body,
        }
    };
}

/// The leading columns of a [`Packed`], by slot, and a vector v with a weight for each entry.
#[derive(Debug)]
pub struct Coarse {
    n: usize,
    form: Form,
    /// What each column was divided by.
    units: Vec<f64>,
    /// What v was divided by, and what the weights were divided by over that.
    unit: f64,
    weight_unit: f64,
}

/// Whether 16 bits for every entry take less than the stored entries with their rows.
fn is_full(columns: &Packed) -> bool {
    columns.n_samples() * columns.n_columns() <= 4 * columns.entries()
}

impl Coarse {
    /// An empty copy in the form that suits `columns`, with the vector 0.
    pub fn new(columns: &Packed) -> Self {
        let n = columns.n_samples();
        let form = if is_full(columns) {
            Form::Dense(dense::Columns::new(n))
        } else {
            sparse::Columns::new(n)
                .map_or_else(|| Form::Wide(sparse::Columns::wide(n)), Form::Narrow)
        };
        Self { n, form, units: vec![], unit: 1.0, weight_unit: 1.0 }
    }

    /// The most memory that a copy of `columns` takes.
    pub fn bytes(columns: &Packed) -> usize {
        let (n, count) = (columns.n_samples(), columns.n_columns());
        let entries = if is_full(columns) { 2 * n * count } else { 8 * columns.entries() };
        entries + 96 * count + 8 * n
    }

    /// The rounding of an entry, relative to the largest of its column.
    pub fn rounding(&self) -> f64 {
        if matches!(self.form, Form::Dense(_)) { 0.5 / dense::LEVELS } else { f32::EPSILON.into() }
    }

    /// Copies those of `columns` that it does not hold yet, or all if they call for another form.
    pub fn extend(&mut self, columns: &Packed) {
        if matches!(self.form, Form::Dense(_)) != is_full(columns) {
            *self = Self::new(columns);
        }
        assert_eq!(columns.n_samples(), self.n);
        for slot in self.units.len()..columns.n_columns() {
            let column = columns.column(slot);
            let unit = unit_of(&column.values());
            typed!(&mut self.form, copy => copy.push(column, 1.0 / unit));
            self.units.push(unit);
        }
    }

    /// Drops the columns whose flag is off.
    pub fn retain(&mut self, keep: &[bool]) {
        let mut flags = keep.iter();
        typed!(&mut self.form, copy => copy.retain(&keep[..self.units.len()]));
        self.units.retain(|_| flags.next() == Some(&true));
    }

    /// Takes `vector` − `origin` as v, with these `weights`. An empty origin is 0.
    pub fn load(&mut self, vector: &[f64], origin: &[f64], weights: Option<&[f64]>) {
        let heaviest = weights.map_or(1.0, unit_of);
        self.unit = unit_of(vector);
        self.weight_unit = heaviest / self.unit;
        let (inverse, lighten) = (1.0 / self.unit, 1.0 / heaviest);
        let (origin, share) = if origin.is_empty() { (vector, 0.0) } else { (origin, 1.0) };
        let entry = move |v: f64, o: f64| single((v - share * o) * inverse);
        if let Form::Dense(copy) = &mut self.form {
            return copy.load((vector, origin), entry, weights.map(|weights| (weights, lighten)));
        }
        let entries = vector.iter().zip(origin).map(move |(&v, &o)| entry(v, o));
        let weights = weights.map(|weights| weights.iter().map(move |w| single(w * lighten)));
        match &mut self.form {
            Form::Narrow(copy) => copy.load(entries, weights),
            Form::Wide(copy) => copy.load(entries, weights),
            Form::Dense(_) => {}
        }
    }

    /// Writes v + `origin` to `out`.
    pub fn store(&self, origin: &[f64], out: &mut [f64]) {
        typed!(&self.form, copy => copy.store(self.unit, out));
        if !origin.is_empty() {
            crate::kernels::axpy(1.0, origin, out);
        }
    }

    /// Xᵀ f(X `coef`), for a linear map f that works in place.
    pub fn sandwich(&mut self, coef: &[f64], f: impl FnOnce(&mut Vec<f64>)) -> Vec<f64> {
        let sizes = Vec::from_iter(coef.iter().zip(&self.units).map(|(b, unit)| b * unit));
        let (size, mut fit) = (unit_of(&sizes), vec![0.0; self.n]);
        self.load(&fit, &[], None);
        coef.iter().enumerate().for_each(|(slot, b)| self.add_weighted(slot, b / size));
        typed!(&self.form, copy => copy.store(size, &mut fit));
        f(&mut fit);
        self.load(&fit, &[], None);
        (0..coef.len()).map(|slot| self.dot(slot)).collect()
    }

    /// xᵀv for the column x in `slot`.
    #[inline(always)]
    pub fn dot(&self, slot: usize) -> f64 {
        f64::from(typed!(&self.form, copy => copy.dot(slot))) * (self.units[slot] * self.unit)
    }

    /// vᵢ += a wᵢ xᵢ for the column x in `slot`.
    #[inline(always)]
    pub fn add_weighted(&mut self, slot: usize, a: f64) {
        let a = (a * (self.units[slot] * self.weight_unit)) as f32;
        typed!(&mut self.form, copy => copy.add_weighted(slot, a));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::column::Column;

    #[test]
    fn follows_the_packed_columns_at_any_scale_and_in_every_form() {
        for (n, scale) in [(3, 1.0), (33, 1e120), (200, 1e-120), (65_528, 1e120), (65_529, 1.0)] {
            let wave = |k: usize| (0..n).map(move |i| scale * (2.0 + ((i * k) as f64).sin()));
            let (v, weights): (Vec<_>, Vec<_>) =
                (wave(1).collect(), wave(2).map(|w| w / scale).collect());
            let mut packed = Packed::new(n);
            let mut coarse = Coarse::new(&packed);
            for count in 0..20.min(n + 1) {
                let rows: Vec<u32> = (n - count..n).map(|row| row as u32).collect();
                let values: Vec<f64> = wave(count).take(count).collect();
                packed.push_copy(Column::sparse(&rows, &values, n), 0.0, 1.0);
                coarse.extend(&packed);
            }
            assert_eq!(matches!(coarse.form, Form::Dense(_)), n < 100);
            assert_eq!(matches!(coarse.form, Form::Wide(_)), n == 65_529);
            let keep: Vec<bool> = (0..packed.n_columns()).map(|slot| slot % 5 != 1).collect();
            packed.retain(&keep);
            coarse.retain(&keep);
            let slack = 1e-5 + 4.0 * coarse.rounding();
            for (weights, origin) in [(None, &[][..]), (Some(&weights[..]), &v[..])] {
                let (mut expected, mut found) = (v.clone(), vec![0.0; n]);
                coarse.load(&v, origin, weights);
                for slot in 0..packed.n_columns() {
                    let column = packed.column(slot);
                    column.add_weighted_to(0.5, weights, &mut expected);
                    coarse.add_weighted(slot, 0.5);
                    let base = if origin.is_empty() { 0.0 } else { column.dot(origin) };
                    let exact = column.dot(&expected);
                    assert!(
                        (base + coarse.dot(slot) - exact).abs() <= slack * exact,
                        "n {n}, slot {slot}"
                    );
                }
                coarse.store(origin, &mut found);
                assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() <= slack * b));
            }
        }
    }
}
