//! Columns written as text, and a matrix read back by rows.

use celer_coding::{Coded, Column, Design};

pub struct Text {
    texts: Vec<String>,
    codes: Vec<u32>,
}

impl Text {
    /// The cells between bars.
    pub fn new(cells: &str) -> Self {
        Self::of(cells.split('|').map(String::from))
    }

    pub fn of(cells: impl Iterator<Item = String>) -> Self {
        let mut texts = vec!["never used".to_owned()];
        let codes = cells.map(|cell| {
            texts.iter().position(|text| *text == cell).unwrap_or_else(|| {
                texts.push(cell);
                texts.len() - 1
            }) as u32
        });
        Self { codes: codes.collect(), texts }
    }

    pub fn column<'a>(&'a self, name: &'a str) -> Column<'a> {
        Column::text(name, &self.texts, &self.codes)
    }

    pub fn categories<'a>(&'a self, name: &'a str) -> Column<'a> {
        Column::categories(name, &self.texts, &self.codes)
    }
}

pub fn rows(coded: &Coded) -> Vec<Vec<f64>> {
    let n = coded.n_rows;
    let columns: Vec<Vec<f64>> = match &coded.design {
        Design::Dense(values) => values.chunks(n).map(Vec::from).collect(),
        Design::Sparse { col_ptr, row_idx, values } => {
            let column = |ends: &[u32]| {
                let (entries, mut column) = (ends[0] as usize..ends[1] as usize, vec![0.0; n]);
                assert!(row_idx[entries.clone()].is_sorted_by(|a, b| a < b));
                entries.for_each(|at| column[row_idx[at] as usize] = values[at]);
                column
            };
            col_ptr.windows(2).map(column).collect()
        }
    };
    (0..n).map(|row| columns.iter().map(|column| column[row]).collect()).collect()
}
