//! A partition of the features.

/// Groups that do not partition the features.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BlocksError {
    /// A group has no feature.
    #[error("group {group} is empty")]
    #[non_exhaustive]
    Empty {
        /// The group.
        group: usize,
    },
    /// A group names a feature that does not exist.
    #[error("group {group} has feature {feature}, but there are {n_features} features")]
    #[non_exhaustive]
    OutOfRange {
        /// The group.
        group: usize,
        /// The feature named.
        feature: usize,
        /// The number of features.
        n_features: usize,
    },
    /// A feature is listed twice.
    #[error("feature {feature} is in group {first} and again in group {second}")]
    #[non_exhaustive]
    Overlap {
        /// The feature.
        feature: usize,
        /// The first group that lists it.
        first: usize,
        /// The second.
        second: usize,
    },
    /// A feature is not listed.
    #[error("feature {feature} is in no group")]
    #[non_exhaustive]
    Missing {
        /// The feature.
        feature: usize,
    },
}

/// The features cut into blocks, which enter and leave a model whole.
///
/// ```
/// # use celer_penalties as celer;
/// use celer::Blocks;
///
/// let blocks = Blocks::from_groups(3, &[vec![2, 0], vec![1]])?;
/// assert_eq!(blocks.features(0).collect::<Vec<_>>(), [2, 0]);
/// # Ok::<(), celer_penalties::BlocksError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Blocks {
    n_features: usize,
    /// Where each block starts in `features`, and where the last ends. Empty for singletons.
    starts: Vec<usize>,
    features: Vec<usize>,
}

impl Blocks {
    /// A block for each feature.
    pub fn singletons(n_features: usize) -> Self {
        Self { n_features, starts: vec![], features: vec![] }
    }

    /// A block for each of the `groups`, which must list every feature once.
    pub fn from_groups(n_features: usize, groups: &[Vec<usize>]) -> Result<Self, BlocksError> {
        let mut owners = vec![None; n_features];
        let mut starts = vec![0];
        for (group, features) in groups.iter().enumerate() {
            if features.is_empty() {
                return Err(BlocksError::Empty { group });
            }
            for &feature in features {
                let owner = owners.get_mut(feature);
                let owner = owner.ok_or(BlocksError::OutOfRange { group, feature, n_features })?;
                if let Some(first) = owner.replace(group) {
                    return Err(BlocksError::Overlap { feature, first, second: group });
                }
            }
            starts.push(starts[group] + features.len());
        }
        if let Some(feature) = owners.iter().position(Option::is_none) {
            return Err(BlocksError::Missing { feature });
        }
        let features = groups.concat();
        if groups.len() == n_features && features.is_sorted() {
            return Ok(Self::singletons(n_features));
        }
        Ok(Self { n_features, starts, features })
    }

    /// The number of features.
    pub fn n_features(&self) -> usize {
        self.n_features
    }

    /// The number of blocks.
    #[inline]
    pub fn n_blocks(&self) -> usize {
        if self.are_singletons() { self.n_features } else { self.starts.len() - 1 }
    }

    /// Whether block j is feature j alone, for every j.
    #[doc(hidden)]
    #[inline]
    pub fn are_singletons(&self) -> bool {
        self.starts.is_empty()
    }

    /// The features of `block`, unless each feature is its own.
    #[inline]
    pub(crate) fn listed(&self, block: usize) -> Option<&[usize]> {
        (!self.are_singletons()).then(|| &self.features[self.starts[block]..self.starts[block + 1]])
    }

    /// The features of `block`, in the order of its coefficients.
    #[inline]
    pub fn features(&self, block: usize) -> impl ExactSizeIterator<Item = usize> + Clone {
        let singletons = self.are_singletons();
        let span =
            if singletons { block..block + 1 } else { self.starts[block]..self.starts[block + 1] };
        span.map(move |at| if singletons { at } else { self.features[at] })
    }
}
