//! What every fuzz target asks of a reader: an error, or data that keeps its promises.

use celer_io::{Columns, Data, Error, Reader};

/// Low limits, so that the fuzzer's time goes into parsing and not into large empty matrices.
pub fn reader() -> Reader {
    Reader::new().max_dimension(10_000).max_expanded(1 << 20)
}

/// The readers make an error of a panic in another library's decoder, so only one of ours is a finding.
pub fn allow_foreign_panics() {
    std::panic::set_hook(Box::new(|info| {
        if info
            .location()
            .is_some_and(|at| at.file().contains("celer-") || at.file().ends_with("check.rs"))
        {
            eprintln!("{info}");
            std::process::abort();
        }
    }));
}

pub fn check(read: Result<Data, Error>) {
    let data = match read {
        Ok(data) => data,
        Err(error) => return assert!(!error.to_string().contains(char::is_control), "{error}"),
    };
    let (n, p) = (data.n_samples(), data.n_features());
    assert!(data.targets().iter().all(|target| target.values().len() == n));
    assert!(data.feature_names().is_none_or(|names| names.len() == p));
    assert!(data.row_names().is_none_or(|names| names.len() == n));
    assert!(data.sample_weights().is_none_or(|weights| weights.len() == n));
    assert!(data.offset().is_none_or(|offset| offset.len() == n));
    assert!(data.coding().is_none_or(|coding| coding.n_features() == p));
    let is_table = data.feature_names().is_some();
    match data.into_columns() {
        Columns::Dense(values) => {
            assert_eq!(values.len(), n * p);
            assert!(!is_table || values.iter().all(|value| value.is_finite()));
        }
        Columns::Sparse { col_ptr, row_idx, values } => {
            assert_eq!((col_ptr.len(), col_ptr[p] as usize), (p + 1, values.len()));
            for ends in col_ptr.windows(2) {
                let rows = &row_idx[ends[0] as usize..ends[1] as usize];
                assert!(
                    rows.is_sorted_by(|a, b| a < b) && rows.iter().all(|&row| (row as usize) < n)
                );
            }
        }
    }
}
