//! Questions to the shards, and their form on the wire: lists of numbers, each after its length.
//!
//! A question says all that is needed to answer it, so a shard that is lost can simply be made again.

/// Some linear predictors, and the rows to take them on.
#[derive(Clone, Debug, Default)]
pub struct Pass {
    /// What is subtracted from each column.
    pub shifts: Vec<f64>,
    /// For each predictor in turn, an entry for each column. A model has one predictor, or one for each class.
    pub coefs: Vec<f64>,
    /// One for each predictor.
    pub intercepts: Vec<f64>,
    /// Above 1, only a subsample is summed, with weights that make it stand for all rows.
    pub stride: usize,
    /// Whether the first model is there only for its curvature, which the others' is compared with.
    pub has_reference: bool,
    /// Whether a Hessian is only to propose steps, so that a few digits will do.
    pub is_rough: bool,
}

impl Pass {
    /// A pass over all rows, for a model that has these `intercepts` alone.
    pub fn of_intercepts(intercepts: Vec<f64>) -> Self {
        Self { intercepts, stride: 1, ..Self::default() }
    }
}

/// Writes the `lists` one after another.
pub(crate) fn pack(lists: &[&[f64]]) -> Vec<f64> {
    lists
        .iter()
        .flat_map(|list| [list.len() as f64].into_iter().chain(list.iter().copied()))
        .collect()
}

/// The lists of a `message`, as far as it is whole.
pub(crate) fn lists(mut message: &[f64]) -> impl Iterator<Item = &[f64]> {
    std::iter::from_fn(move || {
        let (&length, rest) = message.split_first()?;
        let list;
        (list, message) = rest.split_at_checked(length as usize)?;
        Some(list)
    })
}

/// The same, if there are just N.
pub(crate) fn unpack<const N: usize>(message: &[f64]) -> Option<[&[f64]; N]> {
    Vec::from_iter(lists(message)).try_into().ok()
}

/// What is to be summed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    /// The weights and the targets, which reads no column.
    Census,
    /// The loss of an intercept alone, which reads no column.
    Intercept,
    /// The moments of the columns, and their products with the residual of any intercepts in the pass.
    Columns,
    /// Each model's loss and gradient.
    Gradients,
    /// The cross products in which each row weighs its least curvature among the models.
    Hessian,
    /// The cross products of least squares, for each set of rows.
    Products,
    /// A cross-validation's score of the pass's predictors, which only the facade knows.
    Scores,
}

impl Topic {
    const ALL: [Self; 7] = [
        Self::Census,
        Self::Intercept,
        Self::Columns,
        Self::Gradients,
        Self::Hessian,
        Self::Products,
        Self::Scores,
    ];
}

/// What every shard is asked.
#[derive(Clone, Debug)]
pub struct Question {
    /// What is to be summed.
    pub topic: Topic,
    /// For each set of rows, what their weights are multiplied by.
    pub factors: Vec<f64>,
    /// What is taken out of the targets.
    pub centre: f64,
    /// For `Products`, whether there is an intercept; for `Scores`, the number of the score.
    pub choice: usize,
    /// The classes of a softmax, which a shard may not all have, or else 1.
    pub n_classes: usize,
    /// The models.
    pub pass: Pass,
}

impl Question {
    /// One that needs no model.
    pub fn new(topic: Topic, factors: &[f64]) -> Self {
        let pass = Pass::of_intercepts(vec![]);
        Self { topic, factors: factors.to_vec(), centre: 0.0, choice: 0, n_classes: 1, pass }
    }

    pub(crate) fn write(&self) -> Vec<f64> {
        let Pass { shifts, coefs, intercepts, stride, has_reference, is_rough } = &self.pass;
        let counts = [
            self.topic as usize,
            self.choice,
            self.n_classes,
            *stride,
            usize::from(*has_reference),
            usize::from(*is_rough),
        ]
        .map(|count| count as f64);
        pack(&[&counts, &[self.centre], &self.factors, shifts, coefs, intercepts])
    }

    /// The question in a `message`, if that is one.
    pub fn read(message: &[f64]) -> Option<Self> {
        let [
            &[topic, choice, n_classes, stride, has_reference, is_rough],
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
            is_rough: is_rough > 0.0,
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
