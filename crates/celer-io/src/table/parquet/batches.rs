//! Decodes a Parquet file some rows at a time.

use parquet::file::reader::FileReader;

use super::cells::{self, Cell, TypedRow};
use super::damaged;
use super::folder::Partition;
use super::schema::{Meaning, NULLS, Schema};
use crate::error::Result;
use crate::table::sample::FEWEST_ROWS;

/// Cells decoded at a time. Arbitrary: a few megabytes.
pub(super) const BATCH: usize = 1 << 16;

pub(super) struct Batch {
    columns: Vec<Vec<Cell>>,
    /// The table's rows before these.
    pub before: usize,
    pub count: usize,
}

impl Batch {
    pub fn rows(&self) -> impl Iterator<Item = TypedRow<'_>> {
        (0..self.count).map(|at| TypedRow {
            columns: &self.columns,
            at,
            line: self.before + at + 1,
        })
    }
}

/// Hands every batch of rows to `take`, and adds them to `n_rows`.
pub(super) fn for_each_batch(
    file: &dyn FileReader,
    schema: &Schema,
    partition: &Partition,
    n_rows: &mut usize,
    mut take: impl FnMut(Batch) -> Result<()>,
) -> Result<()> {
    let most = (BATCH / schema.fields.len().max(1)).max(FEWEST_ROWS);
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group).map_err(damaged)?;
        let mut readers = Vec::new();
        for field in &schema.fields {
            let reader = field.meaning.is_read().then(|| group.get_column_reader(field.leaf));
            readers.push(reader.transpose().map_err(damaged)?);
        }
        let mut left = group.metadata().num_rows() as usize;
        while left > 0 {
            let count = left.min(most);
            let mut columns = Vec::new();
            for (field, reader) in schema.fields.iter().zip(&mut readers) {
                columns.push(match (reader, field.meaning) {
                    (Some(reader), meaning) => {
                        let full =
                            group.metadata().column(field.leaf).column_descr().max_def_level();
                        cells::read(reader, meaning, full, count).map_err(damaged)?
                    }
                    (None, Meaning::Range(start, step)) => {
                        let name = |row: usize| i128::from(start) + row as i128 * i128::from(step);
                        (*n_rows..*n_rows + count).map(name).map(Cell::Integer).collect()
                    }
                    (None, Meaning::Partition(at)) => {
                        let value = partition[at].1.as_deref();
                        vec![value.map_or(Cell::Null, |text| Cell::Text(text.into())); count]
                    }
                    (None, Meaning::Other(NULLS)) => vec![Cell::Null; count],
                    (None, _) => Vec::new(),
                });
            }
            take(Batch { columns, before: *n_rows, count })?;
            left -= count;
            *n_rows += count;
        }
    }
    Ok(())
}
