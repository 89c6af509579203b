//! The variants of a `.bim` file: their names and alleles.

use std::collections::HashMap;

use crate::error::{Error, Result, quoted, refuse};
use crate::limits::reserve;
use crate::lines::Lines;

/// What a variant takes beside its text: its end, its column, its feature's name and an index of those.
const BYTES_PER_VARIANT: usize = 128;

/// The name and the two alleles of each variant, in one text.
#[derive(Debug, Default)]
pub(crate) struct Bim {
    text: String,
    ends: Vec<usize>,
}

impl Bim {
    pub fn read(mut lines: Lines) -> Result<Self> {
        let (mut bim, limits) = (Self::default(), lines.limits);
        while let Some((number, line)) = lines.next()? {
            let line = String::from_utf8_lossy(line);
            let cells: Vec<&str> = line.split_ascii_whitespace().collect();
            let on_line = |message| Err(Error::new(message).on_line(number));
            // The position in centimorgans may be left out.
            let (&[chromosome, name, _, position, first, second]
            | &[chromosome, name, position, first, second]) = &cells[..]
            else {
                if cells.is_empty() {
                    continue;
                }
                return on_line(format!(
                    "there are {} cells, where a variant has 6, between spaces or tabs: chromosome, \
                     name, centimorgans, position and two alleles",
                    cells.len()
                ));
            };
            if position.parse::<f64>().is_err() {
                return on_line(format!(
                    "the position is {}, which is not a number; a .bim file has no header, and two \
                     alleles after the position",
                    quoted(position)
                ));
            }
            // A line of five cells among those of six has lost one, and may have shifted its alleles.
            if cells.len() == 5 && first.len() > 1 && first.parse::<f64>().is_ok() {
                return on_line(format!(
                    "an allele is missing after the position {}",
                    quoted(first)
                ));
            }
            limits.dimension(bim.len() as u64 + 1, "variants")?;
            limits.memory((2 * bim.text.len() + BYTES_PER_VARIANT * bim.len()) as u64)?;
            reserve(&mut bim.ends, 1)?;
            match name {
                "." => bim.text.extend([chromosome, ":", position]),
                _ => bim.text.push_str(name),
            }
            bim.text.extend([" ", first, " ", second]);
            bim.ends.push(bim.text.len());
        }
        if bim.ends.is_empty() {
            refuse!("there are no variants");
        }
        Ok(bim)
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.ends[..])
    }

    /// A variant's name, and its first and second allele.
    pub fn get(&self, at: usize) -> (&str, [&str; 2]) {
        let start = at.checked_sub(1).map_or(0, |before| self.ends[before]);
        let mut parts = self.text[start..self.ends[at]].split(' ');
        let [name, first, second] = std::array::from_fn(|_| parts.next().unwrap_or_default());
        (name, [first, second])
    }

    /// The variants' names. One that repeats gets its alleles, and if need be a number.
    pub fn feature_names(&self, notes: &mut Vec<String>) -> Vec<String> {
        let mut is_repeated = HashMap::with_capacity(self.len());
        for at in 0..self.len() {
            is_repeated.entry(self.get(at).0).and_modify(|seen| *seen = true).or_insert(false);
        }
        let (mut counts, mut example) = (HashMap::<String, usize>::new(), None);
        let name = |at| {
            let (name, [first, second]) = self.get(at);
            if !is_repeated[name] {
                return name.to_owned();
            }
            let longer = format!("{name}:{first}:{second}");
            example.get_or_insert_with(|| quoted(&longer));
            match *counts.entry(longer.clone()).and_modify(|count| *count += 1).or_insert(1) {
                1 => longer,
                count => format!("{longer}#{count}"),
            }
        };
        let names = (0..self.len()).map(name).collect();
        notes.extend(example.map(|example| {
            let count: usize = counts.values().sum();
            format!("{count} variants share their names, and are called as in {example}")
        }));
        names
    }
}
