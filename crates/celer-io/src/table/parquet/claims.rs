//! Holds what Parquet files claim to the limits, before any page is decoded.

use parquet::basic::Compression;
use parquet::file::metadata::ParquetMetaData;
use parquet::file::reader::ChunkReader;

use super::schema::Schema;
use super::{damaged, pages};
use crate::error::{Result, refuse};
use crate::limits::{BYTES_PER_COLUMN, Limits};

/// The sums over a table's files so far.
#[derive(Default)]
pub(super) struct Claims {
    n_rows: u64,
    stored: u64,
    expanded: u64,
    /// The most memory that decoding holds at one time.
    pub held: u64,
}

impl Claims {
    pub fn add(
        &mut self,
        source: &impl ChunkReader,
        metadata: &ParquetMetaData,
        schema: &Schema,
        limits: Limits,
    ) -> Result<()> {
        let n_columns = limits.dimension(schema.fields.len() as u64, "columns")? as u64;
        self.stored += source.len();
        for group in metadata.row_groups() {
            self.n_rows =
                self.n_rows.saturating_add(u64::try_from(group.num_rows()).map_err(damaged)?);
            let mut of_group = 0;
            for field in schema.fields.iter().filter(|field| field.meaning.is_read()) {
                let chunk = group.column(field.leaf);
                if matches!(chunk.compression(), Compression::BROTLI(_) | Compression::LZO) {
                    refuse!(
                        "Brotli and LZO are not read; save the Parquet file with snappy, gzip, lz4 or zstd"
                    );
                }
                if chunk.num_values() != group.num_rows() {
                    return Err(damaged("a column's rows are not those of its group"));
                }
                let (all, at_once) = pages::expanded(source, chunk).map_err(damaged)?;
                self.expanded += all;
                of_group += at_once;
            }
            self.held = of_group.max(self.held);
        }
        // A run of equal values takes a few bytes however long it is, so count the two of a cell in CSV.
        let cells = (limits.dimension(self.n_rows, "rows")? as u64).saturating_mul(n_columns);
        limits.expansion(self.stored, cells.saturating_mul(2).max(self.expanded))?;
        limits.afford(self.held + BYTES_PER_COLUMN * n_columns)
    }
}
