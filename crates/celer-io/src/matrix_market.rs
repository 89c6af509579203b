//! MatrixMarket's exchange format: a banner, a line of sizes, then one entry a line.

use crate::data::{Data, Features};
use crate::dense::Dense;
use crate::error::{Error, Result, quoted, refuse};
use crate::limits::{Limits, reserve, zeros};
use crate::lines::Lines;
use crate::npy::Order;
use crate::sparse::{Csc, PEAK_BYTES_PER_ENTRY};

const BANNER: &str = "%%matrixmarket";

struct Banner {
    is_sparse: bool,
    /// A pattern has no values: every entry is 1.
    is_pattern: bool,
    /// The factor from a stored entry to its mirror image, if only one triangle is stored.
    mirror: Option<f64>,
}

pub(crate) fn is_next(lines: &mut Lines) -> Result<bool> {
    let start = lines.next()?.and_then(|(_, line)| line.trim_ascii().get(..BANNER.len()));
    Ok(start.is_some_and(|start| start.eq_ignore_ascii_case(BANNER.as_bytes())))
}

pub(crate) fn read(mut lines: Lines, limits: Limits) -> Result<Data> {
    let banner = Banner::parse(lines.next()?.map_or(&[], |(_, line)| line))
        .map_err(|error| error.on_line(1))?;
    let mut matrix: Option<Entries> = None;
    while let Some((number, line)) = lines.next()? {
        let read = match (line.trim_ascii(), &mut matrix) {
            ([] | [b'%', ..], _) => Ok(()),
            (line, Some(entries)) => entries.push(line),
            (line, None) => {
                Entries::new(&banner, line, limits).map(|entries| matrix = Some(entries))
            }
        };
        read.map_err(|error| error.on_line(number))?;
    }
    let Some(entries) = matrix else { refuse!("the line that gives the matrix's size is missing") };
    let mut data = Data::new(entries.finish()?);
    data.first_index = 1;
    Ok(data)
}

impl Banner {
    fn parse(line: &[u8]) -> Result<Self> {
        let text = String::from_utf8_lossy(line).to_ascii_lowercase();
        let words: Vec<&str> = text.split_ascii_whitespace().take(6).collect();
        let [
            BANNER,
            "matrix",
            layout @ ("coordinate" | "array"),
            field @ ("real" | "double" | "integer" | "unsigned-integer" | "pattern"),
            symmetry @ ("general" | "symmetric" | "skew-symmetric"),
        ] = words[..]
        else {
            refuse!("{} is not the banner of a MatrixMarket matrix of real numbers", quoted(line));
        };
        let mirror =
            (symmetry != "general").then_some(if symmetry == "symmetric" { 1.0 } else { -1.0 });
        Ok(Self { is_sparse: layout == "coordinate", is_pattern: field == "pattern", mirror })
    }
}

/// Grows with the entries that really come, never with the count that is claimed.
struct Entries<'a> {
    banner: &'a Banner,
    limits: Limits,
    shape: (usize, usize),
    claimed: u64,
    seen: u64,
    /// The side of the diagonal that a symmetric file uses.
    is_lower: Option<bool>,
    rows: Vec<u32>,
    cols: Vec<u32>,
    values: Vec<f64>,
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

fn integer(word: &[u8]) -> Option<u64> {
    str::from_utf8(word).ok()?.parse().ok()
}

impl<'a> Entries<'a> {
    fn new(banner: &'a Banner, line: &[u8], limits: Limits) -> Result<Self> {
        let sizes: Option<Vec<u64>> = words(line).take(4).map(integer).collect();
        let (n_rows, n_cols, stored) = match (sizes.as_deref(), banner.is_sparse) {
            (Some(&[rows, cols, stored]), true) => (rows, cols, Some(stored)),
            (Some(&[rows, cols]), false) => (rows, cols, None),
            (_, true) => {
                refuse!("{} is not the numbers of rows, columns and entries", quoted(line))
            }
            (_, false) => refuse!("{} is not the numbers of rows and columns", quoted(line)),
        };
        let shape = (limits.dimension(n_rows, "rows")?, limits.dimension(n_cols, "columns")?);
        let claimed = stored.unwrap_or(match banner.mirror {
            None => n_rows * n_cols,
            Some(1.0) => n_rows * (n_rows + 1) / 2,
            Some(_) => n_rows * n_rows.saturating_sub(1) / 2,
        });
        if banner.mirror.is_some() && n_rows != n_cols {
            refuse!("a symmetric matrix cannot be {n_rows} by {n_cols}");
        }
        let (rows, cols, values) = Default::default();
        Ok(Self { banner, limits, shape, claimed, seen: 0, is_lower: None, rows, cols, values })
    }

    fn push(&mut self, line: &[u8]) -> Result<()> {
        if self.seen == self.claimed {
            refuse!("there are more entries than the {} that the header claims", self.claimed);
        }
        self.seen += 1;
        let mut words = words(line);
        let mut index = |bound: usize, of: &str| {
            let word = words.next().unwrap_or_default();
            match integer(word) {
                Some(index) if (1..=bound as u64).contains(&index) => Ok(index as u32 - 1),
                _ => Err(Error::new(format!(
                    "the {of} {} is not between 1 and {bound}",
                    quoted(word)
                ))),
            }
        };
        let place = match self.banner.is_sparse {
            true => Some((index(self.shape.0, "row")?, index(self.shape.1, "column")?)),
            false => None,
        };
        let word = if self.banner.is_pattern && place.is_some() {
            b"1"
        } else {
            words.next().unwrap_or_default()
        };
        let Some(value) = fast_float2::parse::<f64, _>(word).ok().filter(|value| value.is_finite())
        else {
            refuse!("the value {} is not a finite number", quoted(word));
        };
        if let Some(word) = words.next() {
            refuse!("{} follows a whole entry", quoted(word));
        }
        self.store(place, value)?;
        if let (Some((row, col)), Some(factor)) =
            (place.filter(|(row, col)| row != col), self.banner.mirror)
        {
            if *self.is_lower.get_or_insert(row > col) != (row > col) {
                refuse!(
                    "a symmetric matrix has entries on both sides of its diagonal; call it general in the banner"
                );
            }
            self.store(Some((col, row)), factor * value)?;
        }
        Ok(())
    }

    fn store(&mut self, place: Option<(u32, u32)>, value: f64) -> Result<()> {
        let mut bytes_per_entry = 8;
        if let Some((row, col)) = place {
            reserve(&mut self.rows, 1)?;
            reserve(&mut self.cols, 1)?;
            self.rows.push(row);
            self.cols.push(col);
            bytes_per_entry = PEAK_BYTES_PER_ENTRY + 4;
        }
        reserve(&mut self.values, 1)?;
        self.values.push(value);
        self.limits.memory(bytes_per_entry * self.values.len() as u64)
    }

    fn finish(self) -> Result<Features> {
        if self.seen != self.claimed {
            refuse!(
                "the header claims {} entries, but the file ends after {}",
                self.claimed,
                self.seen
            );
        }
        if self.banner.is_sparse {
            let limits = self.limits.holding(size_of_val(&self.rows[..]));
            return Csc::from_entries(
                self.shape,
                self.rows.into_iter(),
                &self.cols,
                &self.values,
                limits,
            )
            .map(Features::Sparse);
        }
        let Some(factor) = self.banner.mirror else {
            return Ok(Features::Dense(Dense::owned(self.shape, Order::Columns, self.values)));
        };
        let n = self.shape.0;
        self.limits.memory(8 * (n * n + self.values.len()) as u64)?;
        let mut square = zeros(n * n)?;
        // A skew-symmetric matrix leaves out its diagonal of zeros.
        let places =
            (0..n).flat_map(|col| (col + usize::from(factor < 0.0)..n).map(move |row| (row, col)));
        for ((row, col), value) in places.zip(self.values) {
            square[row * n + col] = factor * value;
            square[col * n + row] = value;
        }
        Ok(Features::Dense(Dense::owned(self.shape, Order::Columns, square)))
    }
}
