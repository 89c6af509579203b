//! Coefficients in the forms that other programs read.

use std::collections::HashSet;
use std::io::{self, Write};
use std::str::FromStr;

use celer_io::Setting;

use crate::error::{Error, Result, refuse};
use crate::fitted::Fitted;
use crate::note::Note;
use crate::predictor::Alpha;
use crate::text::{count, printable};

/// A form for [`Fitted::export`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Export {
    /// A row for each feature in use and one for the intercept, with any odds, rate or hazard ratios.
    Csv,
    /// A header, then each variant's name, counted allele and coefficient, for `plink --score`.
    PlinkScore,
}

impl Export {
    /// The names that [`parse`](str::parse) takes.
    pub const NAMES: [&str; 2] = ["csv", "plink-score"];
}

impl FromStr for Export {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "csv" => Ok(Self::Csv),
            "plink-score" => Ok(Self::PlinkScore),
            _ => {
                refuse!("{} is {name:?}, but must be csv or plink-score", Setting::named("format"))
            }
        }
    }
}

impl Fitted {
    /// The coefficients at `alpha` as the text of a file, and what the user should know of it.
    pub fn export(&self, format: Export, alpha: Alpha) -> Result<(String, Vec<Note>)> {
        let predictor = self.at(alpha)?;
        let (model, mut notes) = (predictor.model(), predictor.notes().to_vec());
        let coefs = model
            .support()
            .iter()
            .copied()
            .zip(model.support_coef().chunks_exact(model.n_outputs()));
        let text = match format {
            Export::Csv => {
                let named = coefs.map(|(feature, coef)| (self.schema.feature_name(feature), coef));
                self.coefficient_table(named.chain([("(intercept)".to_owned(), model.intercept())]))
            }
            Export::PlinkScore if model.n_outputs() > 1 => {
                refuse!(
                    "a score file has one coefficient for each variant, and this model has {}",
                    model.n_outputs()
                )
            }
            Export::PlinkScore => {
                self.score_file(coefs.map(|(j, coef)| (j, coef[0])), &mut notes)?
            }
        };
        Ok((text, notes))
    }

    fn coefficient_table<'c>(&self, rows: impl Iterator<Item = (String, &'c [f64])>) -> String {
        let has_ratios = self.ratio_name().is_ok();
        let mut header = vec!["feature".to_owned()];
        for title in ["coef"].into_iter().chain(has_ratios.then_some("exp_coef")) {
            match self.outputs() {
                [_] => header.push(title.to_owned()),
                outputs => {
                    header.extend(outputs.iter().map(|it| csv_cell(&format!("{title}_{it}"))))
                }
            }
        }
        let row = |(name, coef): (String, &[f64])| {
            let ratios = coef.iter().filter(|_| has_ratios).map(|b| b.exp());
            let numbers = coef.iter().copied().chain(ratios).map(|value| format!("{value:?}"));
            Vec::from_iter([csv_cell(&name)].into_iter().chain(numbers))
        };
        let mut text = Vec::new();
        write_csv(&mut text, [header].into_iter().chain(rows.map(row)))
            .expect("memory takes any text");
        // Without a byte-order mark, Excel takes a file that is not ASCII to be in a code page.
        let mark = if text.is_ascii() { "" } else { "\u{feff}" };
        format!("{mark}{}", String::from_utf8_lossy(&text))
    }

    fn score_file(
        &self,
        coefs: impl Iterator<Item = (usize, f64)>,
        notes: &mut Vec<Note>,
    ) -> Result<String> {
        let Some(variants) = &self.schema.variants else {
            refuse!(
                "a score file needs a model that was fitted to PLINK files, which knows its alleles"
            );
        };
        let mut text = "ID\tALLELE\tCOEF\n".to_owned();
        let (mut names, mut n_covariates) = (HashSet::new(), 0);
        for (feature, coef) in coefs {
            let Ok(position) = variants.used.binary_search_by_key(&feature, |it| it.feature) else {
                n_covariates += 1;
                continue;
            };
            let variant = &variants.used[position];
            if variant.name == "." || !names.insert(&variant.name) {
                refuse!(
                    "PLINK finds a variant by its name, and {:?} does not tell one from the others",
                    variant.name
                );
            }
            text += &format!(
                "{}\t{}\t{coef:?}\n",
                printable(&variant.name),
                printable(&variant.alleles[0])
            );
        }
        if n_covariates > 0 {
            let covariates = count(n_covariates, "covariate", "covariates");
            notes.push(Note::warning(format!("the score leaves out the model's {covariates}")));
        }
        Ok(text)
    }
}

/// Writes `rows` of cells as CSV. A cell with a semicolon is quoted too, as some spreadsheets would split it there.
pub fn write_csv(out: &mut dyn Write, rows: impl Iterator<Item = Vec<String>>) -> io::Result<()> {
    let mut csv = csv::WriterBuilder::new().comment(Some(b';')).from_writer(out);
    for row in rows {
        // The kind of an error is kept, so that a closed pipe is known as one.
        csv.write_record(row).map_err(|error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        })?;
    }
    csv.flush()
}

/// A name as a cell that a spreadsheet shows, and does not run as a formula.
pub fn csv_cell(text: &str) -> String {
    let mut cell = printable(text);
    if cell.trim_start().starts_with(['=', '+', '-', '@'])
        && !cell.parse().is_ok_and(f64::is_finite)
    {
        cell.insert(0, '\'');
    }
    cell
}
