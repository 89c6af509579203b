//! Questions to the shards, and their form on the wire: lists of numbers, each after its length.

use celer_screening::internal::Pass;

/// Writes the `lists` one after another.
pub(super) fn pack(lists: &[&[f64]]) -> Vec<f64> {
    lists
        .iter()
        .flat_map(|list| [list.len() as f64].into_iter().chain(list.iter().copied()))
        .collect()
}

/// The lists of a `message`, as far as it is whole.
pub(super) fn lists(mut message: &[f64]) -> impl Iterator<Item = &[f64]> {
    std::iter::from_fn(move || {
        let (&length, rest) = message.split_first()?;
        let list;
        (list, message) = rest.split_at_checked(length as usize)?;
        Some(list)
    })
}

/// The same, if there are just N.
pub(super) fn unpack<const N: usize>(message: &[f64]) -> Option<[&[f64]; N]> {
    Vec::from_iter(lists(message)).try_into().ok()
}

/// What is to be summed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Topic {
    /// The weight of each class of a softmax, which reads no column.
    Classes,
    /// The moments of the columns and the targets.
    Census,
    /// The loss of an intercept alone, which reads no column.
    Intercept,
    Gradients,
    Hessian,
    /// The cross products of least squares, for each set of rows.
    Products,
    /// A cross-validation's score of the pass's predictors.
    Scores,
}

impl Topic {
    const ALL: [Self; 7] = [
        Self::Classes,
        Self::Census,
        Self::Intercept,
        Self::Gradients,
        Self::Hessian,
        Self::Products,
        Self::Scores,
    ];
}

#[derive(Clone)]
pub(super) struct Question {
    pub(super) topic: Topic,
    /// For each set of rows, what their weights are multiplied by.
    pub(super) factors: Vec<f64>,
    /// What is taken out of the targets.
    pub(super) centre: f64,
    /// For `Products`, whether there is an intercept; for `Scores`, the number of the score.
    pub(super) choice: usize,
    /// The classes of a softmax, which a shard may not all have, or else 1.
    pub(super) n_classes: usize,
    pub(super) pass: Pass,
}

impl Question {
    pub(super) fn new(topic: Topic, factors: &[f64]) -> Self {
        Self {
            topic,
            factors: factors.to_vec(),
            centre: 0.0,
            choice: 0,
            n_classes: 1,
            pass: Pass { stride: 1, ..Pass::default() },
        }
    }

    pub(super) fn write(&self) -> Vec<f64> {
        let Pass { shifts, coefs, intercepts, stride, has_reference } = &self.pass;
        let counts = [
            self.topic as usize,
            self.choice,
            self.n_classes,
            *stride,
            usize::from(*has_reference),
        ]
        .map(|count| count as f64);
        pack(&[&counts, &[self.centre], &self.factors, shifts, coefs, intercepts])
    }

    pub(super) fn read(message: &[f64]) -> Option<Self> {
        let [
            &[topic, choice, n_classes, stride, has_reference],
            &[centre],
            factors,
            shifts,
            coefs,
            intercepts,
        ] = unpack(message)?
        else {
            return None;
        };
        let (shifts, coefs, intercepts) = (shifts.to_vec(), coefs.to_vec(), intercepts.to_vec());
        let pass = Pass {
            shifts,
            coefs,
            intercepts,
            stride: stride as usize,
            has_reference: has_reference > 0.0,
        };
        Some(Self {
            topic: *Topic::ALL.get(topic as usize)?,
            factors: factors.to_vec(),
            centre,
            choice: choice as usize,
            n_classes: n_classes as usize,
            pass,
        })
    }
}
