//! The ridge problems as systems with a row for each feature, on the Gram matrix.

use std::ops::Range;

use celer_linalg::internal::{Cholesky, Square, axpy};
use celer_penalties::Terms;
use celer_penalties::internal::{Interval, norm};

use super::newton::{Group, Point, Ridge, Variable, multiply_by_products};
use crate::exact::active_set::{ActiveSet, JITTER};

/// Added to the Hessian's diagonal, relative to the terms whose difference it is. It is a
/// few hundred of their roundings.
const HESSIAN_JITTER: f64 = 1e-13;

/// The model on the Gram matrix, around its starting point. Vectors hold the outputs in turn.
pub(super) struct ByFeatures<'a> {
    pub(super) gram: &'a Square,
    pub(super) groups: &'a [Group],
    /// The bounds of each row.
    pub(super) intervals: &'a [Interval],
    pub(super) start: &'a [f64],
    pub(super) start_gradient: &'a [f64],
}

pub(super) struct Solution {
    pub(super) coef: Vec<f64>,
    /// The negative gradient of the quadratic, and the same less the ℓ1 and ridge terms.
    gradient: Vec<f64>,
    correlations: Vec<f64>,
    /// The rows that are free to move, and the factor of their system.
    face: Vec<usize>,
    factor: Cholesky,
}

impl ByFeatures<'_> {
    fn n_outputs(&self) -> usize {
        self.start.len() / self.gram.size()
    }

    /// A group's entries of `vector`.
    pub(super) fn entries(&self, group: &Group, vector: &[f64]) -> Vec<f64> {
        let outputs = vector.chunks_exact(self.gram.size());
        outputs.flat_map(|v| &v[group.span.clone()]).copied().collect()
    }

    /// Whether the coefficient `b` of row `j` is at a bound other than 0.
    fn is_held(&self, j: usize, b: f64) -> bool {
        b != 0.0 && self.intervals[j].is_at_end(b)
    }

    /// The negative gradient of the quadratic at `coef`.
    fn gradient_at(&self, coef: &[f64]) -> Vec<f64> {
        let change: Vec<f64> = coef.iter().zip(self.start).map(|(new, old)| new - old).collect();
        let mut gradient = self.start_gradient.to_vec();
        self.gram.add_times(-1.0, &change, &mut gradient);
        gradient
    }

    /// Each row's separable penalty at these `etas`, or nothing if it is held at 0.
    fn row_terms(&self, etas: &[f64]) -> Vec<Option<Terms>> {
        let mut rows = Vec::with_capacity(self.gram.size());
        for (group, &eta) in self.groups.iter().zip(etas) {
            let ridge = group.terms.ridge + if group.terms.l2 > 0.0 { 1.0 / eta } else { 0.0 };
            let is_open = |j: usize| ridge.is_finite() && self.gram.column(j)[j] > 0.0;
            let terms =
                |j: usize| Terms { l2: 0.0, ridge, bounds: self.intervals[j], ..group.terms };
            rows.extend(group.span.clone().map(|j| is_open(j).then(|| terms(j))));
        }
        rows
    }

    /// The value and correlations at `solution`, whose own correlations are filled in.
    fn evaluate(&self, etas: Vec<f64>, mut solution: Solution) -> Option<Point<Solution>> {
        let (mut value, mut magnitude) = (0.0, 0.0);
        solution.correlations.resize(self.start.len(), 0.0);
        for (group, &eta) in self.groups.iter().zip(&etas) {
            let Terms { l1, l2, ridge, .. } = group.terms;
            let total_ridge = ridge + if eta >= f64::MIN_POSITIVE { 1.0 / eta } else { 0.0 };
            let (mut quadratic, mut penalty) = (0.0, 0.5 * l2 * (l2 * eta));
            for output in 0..self.n_outputs() {
                for j in group.span.clone() {
                    let at = output * self.gram.size() + j;
                    let (b, g) = (solution.coef[at], solution.gradient[at]);
                    quadratic -= 0.5 * (self.start_gradient[at] + g) * (b - self.start[at]);
                    penalty += l1 * b.abs() + 0.5 * total_ridge * b * b;
                    let terms = Terms { bounds: self.intervals[j], ..group.terms };
                    // At a bound, the norm bears only β / η of the correlation.
                    solution.correlations[at] = match l2 > 0.0 && self.is_held(j, b) {
                        true => b / eta,
                        false => (terms.correlation_size(g - ridge * b) - l1)
                            .max(0.0)
                            .copysign(g - ridge * b),
                    };
                }
            }
            value += quadratic + penalty;
            magnitude += quadratic.abs() + penalty;
        }
        let correlations =
            self.groups.iter().map(|g| norm(&self.entries(g, &solution.correlations))).collect();
        value.is_finite().then_some(Point { etas, correlations, value, magnitude, solution })
    }
}

impl Ridge for ByFeatures<'_> {
    type Solution = Solution;

    fn solve(&self, etas: Vec<f64>, nearby: Option<&Solution>) -> Option<Point<Solution>> {
        // Start from a nearby solution, with the rows of closed groups taken out of the fit.
        let (k, rows) = (self.gram.size(), self.row_terms(&etas));
        let (mut coef, mut gradient) = match nearby {
            Some(nearby) => (nearby.coef.clone(), nearby.gradient.clone()),
            None => (self.start.to_vec(), self.start_gradient.to_vec()),
        };
        for (coef, gradient) in coef.chunks_exact_mut(k).zip(gradient.chunks_exact_mut(k)) {
            for j in (0..k).filter(|&j| rows[j].is_none()) {
                if coef[j] != 0.0 {
                    axpy(std::mem::take(&mut coef[j]), self.gram.column(j), gradient);
                }
            }
        }

        // With ℓ1 terms or bounds, an active-set method finds the rows that are not at a kink.
        let terms: Vec<_> = rows.iter().map(|terms| terms.unwrap_or(Terms::CLOSED)).collect();
        let has_kinks = rows.iter().flatten().any(Terms::has_kinks);
        if has_kinks {
            let mut solver = ActiveSet::default();
            solver.minimise(self.gram, &terms, &mut coef, &mut gradient, 0.0, &mut || true);
        }

        // Factor the system on those rows. The Hessian needs it and, without kinks, it gives the solution.
        let face: Vec<usize> = (0..k).filter(|&j| !terms[j].is_at_kink(coef[j])).collect();
        let mut factor = Cholesky::default();
        let entry = |a: usize, b: usize| {
            let product = self.gram.column(face[a])[face[b]];
            if a == b { product * (1.0 + JITTER) + terms[face[a]].ridge } else { product }
        };
        factor.append(face.len(), entry).then_some(())?;
        if !has_kinks {
            let outputs = 0..self.n_outputs();
            let places = outputs.flat_map(|output| face.iter().map(move |&j| (output * k + j, j)));
            let slope = |(at, j): (usize, usize)| gradient[at] - terms[j].ridge * coef[at];
            let mut change: Vec<f64> = places.clone().map(slope).collect();
            factor.solve(&mut change);
            places.zip(change).for_each(|((at, _), d)| coef[at] += d);
        }
        let gradient = self.gradient_at(&coef);
        self.evaluate(etas, Solution { coef, gradient, correlations: vec![], face, factor })
    }

    /// Σ Pᵢⱼ eᵢᵀeⱼ over the rows of two groups. With D = 1 / η on the face, P is G − G (G + D)⁻¹ G,
    /// and also D − D (G + D)⁻¹ D. Each group takes the form that cancels less.
    fn hessian(&self, point: &Point<Solution>, variables: &[Variable]) -> Square {
        let (Solution { correlations, face, factor, .. }, single) =
            (&point.solution, self.n_outputs() == 1);
        // With one output a group's rows are combined by their correlations. With several, each row stands alone
        // until the correlations have been multiplied in.
        let parts: Vec<(usize, Range<usize>)> = match single {
            true => {
                variables.iter().map(|v| self.groups[v.group].span.clone()).enumerate().collect()
            }
            false => {
                let spans = variables.iter().map(|v| self.groups[v.group].span.clone()).enumerate();
                spans.flat_map(|(at, span)| span.map(move |j| (at, j..j + 1))).collect()
            }
        };
        let weight = |v: &Variable, j: usize| {
            (if single { correlations[j] / v.correlation } else { 1.0 })
                / self.groups[v.group].length
        };
        // A row at its bound does not move, and curves the value only through β² / 2η.
        let is_held = |j: &usize| self.is_held(*j, point.solution.coef[*j]);
        let row_weight = |v: &Variable, j: usize| if is_held(&j) { 0.0 } else { weight(v, j) };
        let has_large_eta =
            |v: &Variable| point.etas[v.group] * self.groups[v.group].length.powi(2) > 1.0;
        let small_eta: Vec<_> = parts
            .iter()
            .enumerate()
            .filter(|(_, (at, _))| !has_large_eta(&variables[*at]))
            .collect();
        let (mut hessian, mut explained) = (Square::default(), vec![]);
        let mut column = vec![0.0; self.gram.size()];
        hessian.resize(parts.len());
        for (b, (at, rows)) in parts.iter().enumerate() {
            let variable = &variables[*at];
            let (group, out) = (&self.groups[variable.group], hessian.column_mut(b));
            column.fill(0.0);
            if has_large_eta(variable) {
                for j in rows.clone().filter(|j| face.binary_search(j).is_ok()) {
                    column[j] = -row_weight(variable, j) / point.etas[variable.group];
                    out[b] -= column[j] * row_weight(variable, j);
                }
            } else {
                for j in rows.clone() {
                    axpy(row_weight(variable, j), self.gram.column(j), &mut column);
                    column[j] += row_weight(variable, j) * group.terms.ridge;
                }
                for &(a, (at, rows)) in &small_eta {
                    out[a] = rows.clone().map(|j| row_weight(&variables[*at], j) * column[j]).sum();
                }
            }
            for j in rows.clone().filter(is_held) {
                out[b] += weight(variable, j).powi(2) / point.etas[variable.group];
            }
            out[b] *= 1.0 + HESSIAN_JITTER;
            explained.extend(face.iter().map(|&j| column[j]));
        }

        // Subtract the term with (G + D)⁻¹.
        factor.forward(&mut explained);
        hessian.add_cross_products(-1.0, &explained);
        if single {
            return hessian;
        }
        let scaled = |(at, rows): &(usize, Range<usize>)| {
            let unit = variables[*at].correlation;
            correlations[rows.start..].iter().step_by(self.gram.size()).map(move |e| e / unit)
        };
        multiply_by_products(&mut hessian, &Vec::from_iter(parts.iter().flat_map(scaled)));
        let mut by_groups = Square::zeros(variables.len());
        for (b, (at, _)) in parts.iter().enumerate() {
            let out = by_groups.column_mut(*at);
            parts
                .iter()
                .zip(hessian.column(b))
                .for_each(|((other, _), entry)| out[*other] += entry);
        }
        by_groups
    }
}
