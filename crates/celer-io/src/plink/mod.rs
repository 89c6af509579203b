//! PLINK's binary genotypes: the calls in a `.bed` file, its variants in a `.bim` and its samples in a `.fam`.

pub(crate) mod bed;
mod bim;
pub(crate) mod fam;
pub(crate) mod missing;
pub(crate) mod phenotypes;
pub(crate) mod read;
pub(crate) mod samples;
pub(crate) mod variants;
