//! What every fuzz target asks of a reader: an error, or data that keeps its promises.

use celer_io::{Columns, Data, Error, Reader};

/// Low limits, so that the fuzzer's time goes into parsing and not into large empty matrices.
pub fn reader() -> Reader {
    Reader::new().max_dimension(10_000).max_expanded(1 << 20)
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
    match data.into_columns() {
        Columns::Dense(values) => assert_eq!(values.len(), n * p),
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
