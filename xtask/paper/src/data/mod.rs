//! The paper's five data sets: read from a folder, or simulated.

mod files;
mod problem;
mod simulate;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

pub use problem::{Problem, Task};

/// How large the simulated data are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    /// For tests.
    Tiny,
    /// For a run of a few minutes.
    Reduced,
    /// As in the paper.
    Full,
}

/// A data set of the paper.
#[derive(Clone, Copy, PartialEq)]
pub enum Set {
    /// Gene expression: dense, very wide, two classes.
    Leukemia,
    /// Newsgroup posts: sparse, very wide, two classes.
    News20,
    /// News stories: sparse, about square, two classes.
    Rcv1,
    /// Company reports: sparse, the largest, a real target.
    Finance,
    /// Magnetoencephalography: dense, with a time series for a target.
    Meg,
}

/// The size of a data set.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub n: usize,
    pub p: usize,
    pub q: usize,
    pub density: f64,
}

impl Set {
    pub(crate) const ALL: [Self; 5] =
        [Self::Leukemia, Self::News20, Self::Rcv1, Self::Finance, Self::Meg];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Leukemia => "leukemia",
            Self::News20 => "news20",
            Self::Rcv1 => "rcv1",
            Self::Finance => "finance",
            Self::Meg => "meg",
        }
    }

    /// The size of the stand-in, which at full scale is the size that the paper gives.
    pub(crate) fn shape(self, scale: Scale) -> Shape {
        let (n, p, q, density) = match (self, scale) {
            (Self::Leukemia, Scale::Full) => (72, 7_129, 1, 1.0),
            (Self::Leukemia, Scale::Reduced) => (72, 3_500, 1, 1.0),
            (Self::Leukemia, Scale::Tiny) => (40, 300, 1, 1.0),
            (Self::News20, Scale::Full) => (19_996, 632_983, 1, 6.1e-4),
            (Self::News20, Scale::Reduced) => (1_500, 20_000, 1, 6e-3),
            (Self::News20, Scale::Tiny) => (80, 400, 1, 0.09),
            (Self::Rcv1, Scale::Full) => (20_242, 19_960, 1, 3.7e-3),
            (Self::Rcv1, Scale::Reduced) => (2_000, 2_000, 1, 0.02),
            (Self::Rcv1, Scale::Tiny) => (150, 150, 1, 0.08),
            (Self::Finance, Scale::Full) => (16_087, 1_668_738, 1, 3.4e-3),
            (Self::Finance, Scale::Reduced) => (1_600, 100_000, 1, 0.02),
            (Self::Finance, Scale::Tiny) => (80, 800, 1, 0.1),
            (Self::Meg, Scale::Full) => (305, 7_498, 49, 1.0),
            (Self::Meg, Scale::Reduced) => (80, 1_200, 12, 1.0),
            (Self::Meg, Scale::Tiny) => (20, 120, 3, 1.0),
        };
        Shape { n, p, q, density }
    }
}

/// Where data sets come from.
pub struct Source {
    folder: Option<PathBuf>,
    scale: Scale,
}

impl Source {
    /// Takes the sets from `folder`, and simulates those that it lacks. It must have at least one.
    pub fn new(folder: Option<&Path>, scale: Scale) -> Result<Self> {
        if let Some(folder) = folder {
            let (place, layout) = (folder.display(), files::layout(&Set::ALL));
            ensure!(folder.is_dir(), "{place} is not a folder. {layout}");
            let missing: Vec<_> =
                Set::ALL.into_iter().filter(|&set| files::find(folder, set).is_none()).collect();
            ensure!(
                missing.len() < Set::ALL.len(),
                "{place} holds none of the data sets. {layout}"
            );
            if !missing.is_empty() {
                eprintln!(
                    "{place} lacks some data sets, which will be simulated. {}",
                    files::layout(&missing)
                );
            }
        }
        Ok(Self { folder: folder.map(PathBuf::from), scale })
    }

    fn find(&self, set: Set) -> Option<files::Found> {
        files::find(self.folder.as_deref()?, set)
    }

    /// The size of the set's stand-in. Beside real data, that for finance has the real set's size, as
    /// the lead of working sets over plain descent grows with the number of features.
    pub fn scale_of(&self, set: Set) -> Scale {
        let is_full = set == Set::Finance && self.folder.is_some() && self.scale != Scale::Tiny;
        if is_full { Scale::Full } else { self.scale }
    }

    /// Where each set comes from, without reading any.
    pub(crate) fn origins(&self) -> [String; 5] {
        Set::ALL.map(|set| match self.find(set) {
            Some(found) => found.origin(set),
            None => format!("{:?} stand-in", self.scale_of(set)),
        })
    }

    /// The set, prepared as in the paper.
    pub fn load(&self, set: Set) -> Result<Problem> {
        let problem = match self.find(set) {
            Some(found) => found
                .read(set)
                .with_context(|| format!("{}\ncannot use {}", files::layout(&[set]), set.name()))?,
            None => simulate::stand_in(set, self.scale_of(set)),
        };
        problem.prepared(set)
    }
}
