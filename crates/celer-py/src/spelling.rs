//! Notes and errors in Python's words.

use celer_workflow::{Message, Note, Setting, Severity};

/// A setting as a parameter of `SparseGLM`, or an argument of its methods.
fn parameter(setting: Setting) -> String {
    let name = match setting.name {
        "fold_groups" => "groups",
        "folds" | "fold_ids" => "cv",
        "each_target" => return "fit_each".to_owned(),
        "min_ratio" => "eps",
        "penalty_weights" => "weights",
        "sample_weights" => "sample_weight",
        "score" => "scoring",
        "seed" => "random_state",
        "threads" => "n_threads",
        "group_levels" => return "groups='columns'".to_owned(),
        name => name,
    };
    match setting.value {
        None => name.to_owned(),
        Some("true") => format!("{name}=True"),
        Some("false") => format!("{name}=False"),
        Some(value) if value.parse::<f64>().is_ok() => format!("{name}={value}"),
        Some(value) => format!("{name}='{value}'"),
    }
}

pub fn spelt(message: &Message) -> String {
    message.spelt(parameter)
}

/// The notes that deserve a warning, each with whether it is about a solve that did not converge.
pub fn warnings(notes: &[Note]) -> Vec<(bool, String)> {
    let warned = notes.iter().filter(|note| note.severity != Severity::Information);
    warned.map(|note| (note.severity == Severity::NotConverged, spelt(&note.message))).collect()
}
