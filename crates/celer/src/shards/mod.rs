//! The route by rows, on data whose rows are spread over machines with their targets, weights and folds.
//!
//! The caller sends every shard one question, and gets the sum of their answers. A shard keeps nothing
//! between questions, so one that is lost can simply be made again. The caller holds only p × p matrices.
//!
//! Like the route in memory, this may always give up, as on input that is not finite. Whoever has the shards then
//! brings the targets together and goes by columns, which does the work or names the fault.

mod answer;
mod caller;
mod intercepts;
mod message;
mod search;
mod solve;
mod worker;

pub use answer::merge;
pub use caller::Shards;
pub use search::cross_validate;
pub use solve::paths;
pub use worker::Shard;
