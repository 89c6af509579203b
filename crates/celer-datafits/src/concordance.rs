//! Harrell's concordance of risks with censored times, in the time of a sort.

/// Weights by rank, with sums over the lower ranks: a Fenwick tree.
struct RankSums(Vec<f64>);

impl RankSums {
    fn add(&mut self, mut rank: usize, weight: f64) {
        while rank < self.0.len() {
            self.0[rank] += weight;
            rank |= rank + 1;
        }
    }

    fn below(&self, mut rank: usize) -> f64 {
        let mut sum = 0.0;
        while rank > 0 {
            sum += self.0[rank - 1];
            rank &= rank - 1;
        }
        sum
    }
}

/// What happens to a row, in the order in which things at one time are taken as time runs backwards.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Happening {
    Leaves,
    JoinsCensored,
    IsCompared,
    JoinsAfterEvent,
}

/// See [`Events::concordance`](crate::Events::concordance).
pub(crate) fn concordance(
    (starts, stops, events): (&[f64], &[f64], &[bool]),
    strata: &[usize],
    predictor: &[f64],
    weights: &[f64],
) -> f64 {
    let mut rows: Vec<usize> = (0..stops.len()).filter(|&row| weights[row] > 0.0).collect();
    rows.sort_by(|&a, &b| strata[a].cmp(&strata[b]).then(predictor[a].total_cmp(&predictor[b])));
    let largest = weights.iter().copied().fold(0.0, f64::max);
    let (mut concordant, mut comparable) = (0.0, 0.0);
    for rows in rows.chunk_by(|&a, &b| strata[a] == strata[b]) {
        // List what happens in this stratum, the latest first. Adding zero turns −0 into 0.
        let mut diary = vec![];
        for (rank, tied) in rows.chunk_by(|&a, &b| predictor[a] == predictor[b]).enumerate() {
            for &row in tied {
                let mut note =
                    |time: f64, what| diary.push((time + 0.0, what, rank, weights[row] / largest));
                note(starts[row], Happening::Leaves);
                if events[row] {
                    note(stops[row], Happening::IsCompared);
                    note(stops[row], Happening::JoinsAfterEvent);
                } else {
                    note(stops[row], Happening::JoinsCensored);
                }
            }
        }
        diary.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));

        // Compare each event with the rows at risk. They are counted too, as their weights may not
        // cancel exactly when all have left.
        let (mut at_risk, mut count) = (RankSums(vec![0.0; rows.len()]), 0_isize);
        for (_, what, rank, weight) in diary {
            if what != Happening::IsCompared {
                let sign = if what == Happening::Leaves { -1 } else { 1 };
                at_risk.add(rank, sign as f64 * weight);
                count += sign;
            } else if count > 0 {
                concordant += weight * (at_risk.below(rank) + at_risk.below(rank + 1)) / 2.0;
                comparable += weight * at_risk.below(rows.len());
            }
        }
    }
    (concordant / comparable).clamp(0.0, 1.0)
}
