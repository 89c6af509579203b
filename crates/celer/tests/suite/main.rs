//! The facade, judged by a naive checker, by Clarabel, by closed forms and by identities.

mod absent_classes;
mod auto_traits;
mod bounds;
mod cox;
mod cross_validation;
mod empty_columns;
mod endings;
mod errors;
mod extensions;
mod fast_paths;
mod folds;
mod hard_inputs;
mod judges;
mod large_designs;
mod limits;
mod models;
mod paper_methods;
mod paths;
mod plain_l1;
mod prediction;
mod properties;
mod reweighting;
#[cfg(feature = "serde")]
mod serialisation;
mod several_outputs;
mod shards;
mod storage;
mod support;
mod units;
mod workflow;
