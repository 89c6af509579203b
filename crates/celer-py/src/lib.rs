//! `celer_rs._native`: hands NumPy's memory to the facade or the workflow, and their results back.
//!
//! The Python package settles types and conventions; this crate holds no numerical method.

mod blocks;
mod data;
mod errors;
mod external;
mod folds;
mod indices;
mod matrix;
mod plink;
mod questions;
mod results;
mod settings;
mod shards;
mod solve;
mod source;
mod spelling;
mod tables;
mod watch;
mod workflow;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    errors::silence_panics();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("ABSENT", celer::Model::ABSENT)?;
    module.add("PENALTIES", celer::PenaltyKind::NAMES)?;
    module.add("METHODS", celer::Glm::METHOD_NAMES)?;
    module.add("SCORES", celer::Score::NAMES)?;
    module.add_function(wrap_pyfunction!(solve::path, module)?)?;
    module.add_function(wrap_pyfunction!(shards::answer, module)?)?;
    module.add_function(wrap_pyfunction!(shards::merge_answers, module)?)?;
    module.add_function(wrap_pyfunction!(solve::cross_validate, module)?)?;
    module.add_function(wrap_pyfunction!(folds::deal_folds, module)?)?;
    module.add_function(wrap_pyfunction!(settings::parse_size, module)?)?;
    module.add_function(wrap_pyfunction!(blocks::summarise, module)?)?;
    module.add_function(wrap_pyfunction!(blocks::correlate, module)?)?;
    module.add_function(wrap_pyfunction!(blocks::merge_summaries, module)?)?;
    module.add_function(wrap_pyfunction!(blocks::multiply, module)?)?;
    module.add_function(wrap_pyfunction!(blocks::unpack, module)?)?;
    module.add_function(wrap_pyfunction!(plink::read_plink, module)?)?;
    module.add_function(wrap_pyfunction!(plink::find_variants, module)?)?;
    module.add_function(wrap_pyfunction!(plink::missing_phenotypes, module)?)?;
    module.add_function(wrap_pyfunction!(plink::match_samples, module)?)?;
    module.add_function(wrap_pyfunction!(tables::learn_coding, module)?)?;
    module.add_function(wrap_pyfunction!(tables::apply_coding, module)?)?;
    module.add_function(wrap_pyfunction!(tables::whole_coding, module)?)?;
    module.add_function(wrap_pyfunction!(tables::doubtful_columns, module)?)?;
    module.add_function(wrap_pyfunction!(questions::losses, module)?)?;
    module.add_function(wrap_pyfunction!(questions::path_table, module)?)?;
    module.add_function(wrap_pyfunction!(questions::progress_bar, module)?)?;
    #[cfg(debug_assertions)]
    module.add_function(wrap_pyfunction!(errors::provoke_panic, module)?)?;
    workflow::register(module)
}
