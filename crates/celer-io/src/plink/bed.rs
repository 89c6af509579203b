//! The mapped calls of a `.bed` file, and which of them make the matrix.

use std::fs::File;

use celer_linalg::internal::{AlleleCount, count_codes};
use celer_linalg::{DesignError, Matrix};
use memmap2::Mmap;

use super::bim::Bim;
use super::samples::Samples;
use crate::error::{Error, Result, refuse};

/// The first bytes of a file that stores a variant after another.
pub(crate) const MAGIC: &[u8] = b"\x6c\x1b\x01";
/// Variants in which a last sample of only zero bits can hardly be chance.
const MANY_VARIANTS: usize = 100;
/// Variants whose last byte is looked at. Arbitrary: few enough that a large file is not read for it.
const CHECKED_VARIANTS: usize = 4096;

#[derive(Debug)]
pub(crate) struct Bed {
    map: Mmap,
    pub bim: Bim,
    /// All samples of the file.
    pub samples: Samples,
    /// The sample of each row, once some are left out.
    pub rows: Option<Vec<u32>>,
    pub columns: Vec<AlleleCount>,
}

impl Bed {
    /// Maps a file that must hold just these variants and samples. It has no columns yet.
    pub fn open(file: &File, bim: Bim, samples: Samples, notes: &mut Vec<String>) -> Result<Self> {
        // SAFETY: the map is read-only, and every byte is four valid calls. As with any map, the file
        // must not be changed or cut while it is in use, which `Reader::read` documents.
        #[allow(unsafe_code)]
        let map = unsafe { Mmap::map(file) };
        let map = map.map_err(|error| {
            Error::new(format!("the file cannot be mapped into memory: {error}"))
        })?;
        check_size(map.len().saturating_sub(MAGIC.len()), samples.len(), bim.len())?;
        let bed = Self { map, bim, samples, rows: None, columns: Vec::new() };
        bed.check_last_bytes(notes)?;
        Ok(bed)
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows.as_ref().map_or(self.samples.len(), Vec::len), self.columns.len())
    }

    fn variants(&self) -> std::slice::ChunksExact<'_, u8> {
        self.map[MAGIC.len()..].chunks_exact(self.samples.len().div_ceil(4))
    }

    /// Up to three samples more or fewer leave the size as it is, and show only in the padding.
    fn check_last_bytes(&self, notes: &mut Vec<String>) -> Result<()> {
        let n = self.samples.len();
        let last = || self.variants().take(CHECKED_VARIANTS).map(|codes| codes[codes.len() - 1]);
        // Programs pad with different codes, but each with the same in every variant.
        let mut paddings =
            last().map(|byte| byte >> (2 * (n % 4))).filter(|_| !n.is_multiple_of(4));
        if paddings.next().is_some_and(|first| paddings.any(|padding| padding != first)) {
            refuse!(
                "there are calls for more samples than the {n} of the .fam file; it has lost a line, \
                 or belongs to another .bed file"
            );
        }
        if self.bim.len() >= MANY_VARIANTS && last().all(|byte| byte >> (2 * ((n - 1) % 4)) == 0) {
            notes.push(format!(
                "the last sample, {}, has two first alleles throughout, as padding would; \
                 the .fam file may have a line too many",
                self.samples.describe(n - 1)
            ));
        }
        Ok(())
    }

    /// A column for each variant, whose missing calls count as the mean of the others. Says how many
    /// are missing.
    pub fn count_first_alleles(&mut self) -> usize {
        let mut n_missing = 0;
        let column = |(codes, position)| {
            let [two, missing, one, none] = count_codes(codes, self.samples.len());
            n_missing += missing;
            let fill = (2 * two + one) as f64 / (two + one + none).max(1) as f64;
            AlleleCount { position: Some(position), swapped: false, fill }
        };
        self.columns = self.variants().zip(0..).map(column).collect();
        n_missing
    }

    /// The sample in `row`.
    pub fn sample(&self, row: usize) -> usize {
        self.rows.as_ref().map_or(row, |rows| rows[row] as usize)
    }

    pub fn keep_rows(&mut self, keep: &[bool]) {
        let kept = (0..keep.len()).filter(|&row| keep[row]);
        self.rows = Some(kept.map(|row| self.sample(row) as u32).collect());
    }

    pub fn matrix(&self) -> std::result::Result<Matrix<'_>, DesignError> {
        let codes = &self.map[MAGIC.len()..];
        Matrix::genotypes(codes, self.samples.len(), self.rows.as_deref(), &self.columns)
    }

    pub fn loaded_bytes(&self) -> usize {
        self.bim.bytes() + self.samples.bytes() + size_of_val(&self.columns[..])
    }
}

/// Says which of the three files is at fault, as far as their sizes tell.
fn check_size(found: usize, n: usize, p: usize) -> Result<()> {
    let stride = n.div_ceil(4);
    let needed = stride as u128 * p as u128;
    if found as u128 == needed {
        return Ok(());
    }
    let cause = if found > 0 && found.is_multiple_of(p) {
        let most = 4 * (found / p);
        format!("that would suit {} to {most} samples, so the .fam file may be another's", most - 3)
    } else if found > 0 && found.is_multiple_of(stride) {
        format!(
            "that would suit {} variants, so one file is cut short, or the .bim file is another's",
            found / stride
        )
    } else if (found as u128) < needed {
        "it is cut short, or the files do not belong together".to_owned()
    } else {
        "the files do not belong together".to_owned()
    };
    refuse!(
        "the file has {} bytes, where the {n} samples of the .fam file and the {p} variants of the .bim \
         file need {}; {cause}",
        found + MAGIC.len(),
        needed + MAGIC.len() as u128
    )
}

/// All samples of the files, those in use unless that is all, and how each column counts.
pub type BedLayout<'a> = (&'a Samples, Option<&'a [u32]>, &'a [AlleleCount]);
