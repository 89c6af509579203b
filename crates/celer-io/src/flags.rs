//! Makes sure that no setting is passed over in silence.

use crate::error::{Result, refuse};
use crate::plink::fam::names_family;
use crate::reader::{Format, Reader, Targets};
use crate::request::Source;

impl Reader {
    /// The first setting given that names a table's column or line.
    pub(crate) fn column_flag(&self) -> Option<&'static str> {
        let given = [
            ("--target", matches!(&self.targets, Targets::Named(names) if !names.is_empty())),
            ("--ignore", !self.ignored.is_empty()),
            ("--row-names", self.row_names.is_some()),
            ("--sample-weights", self.sample_weights.is_some()),
            ("--offset", self.offset.is_some()),
            ("--skip-line", !self.skipped_lines.is_empty()),
        ];
        let groupings = self.groupings.iter().map(|&(flag, _)| (flag, true));
        given.into_iter().chain(groupings).find_map(|(flag, is_given)| is_given.then_some(flag))
    }

    /// Refuses a setting that would change the result, and that the data's format cannot honour.
    pub(crate) fn check_flags(&self, data: Source) -> Result<()> {
        // Some of them go to the covariates, or to the columns of a .fam file.
        let mut rest = self.clone();
        if self.covariates.is_some() {
            (rest.impute, rest.row_names) = (false, None);
            (rest.ignored, rest.categorical) = Default::default();
        } else if self.covariate_coding.is_some() {
            refuse!("the model was fitted with covariates; name their file with --covariates");
        }
        if data == Source::Plink {
            (rest.impute, rest.targets) = (false, Targets::None);
            rest.groupings.retain(|(_, column)| !names_family(column));
        }
        let flag = match rest.column_flag().filter(|_| self.target_file.is_none()) {
            _ if rest.impute => Some("--impute"),
            _ if !rest.categorical.is_empty() => Some("--categorical"),
            flag => flag,
        };
        if let (Some(flag), false) = (flag, data.is_table()) {
            refuse!("{flag} is for tables, and this file is not one");
        }
        if self.transpose && data == Source::Libsvm {
            refuse!("--transpose does not suit LIBSVM, whose every line is a sample");
        } else if self.transpose && data == Source::Plink {
            refuse!("--transpose does not suit PLINK files, which say what a sample is");
        }
        Ok(())
    }

    /// A note for each setting that describes none of the files that were read, the data being first.
    pub(crate) fn idle_flags(&self, sources: &[Source]) -> Result<Vec<String>> {
        use Source::{Delimited, Libsvm, MatrixMarket, Parquet, Plink, Workbook};
        if self.sheet.is_some() && !sources.contains(&Workbook) {
            refuse!("--sheet is for workbooks, and this file is not one");
        }
        let header_flag = if self.header_line == Some(0) { "--no-header" } else { "--header-line" };
        let format = if self.format == Some(Format::Libsvm) { Libsvm } else { Delimited };
        let (data, all) = (&sources[..1], sources);
        // Each flag, whether it was given, the files that it reaches, those that it suits, and their name.
        let uses: [(_, _, _, &[Source], _); 8] = [
            (
                "--impute",
                self.impute && self.variants.is_none() && self.covariates.is_none(),
                data,
                &[Delimited, Workbook, Parquet],
                "tables, and missing calls are always filled in",
            ),
            ("--format", self.format.is_some(), data, &[format], "text"),
            (
                "--encoding",
                self.encoding.is_some(),
                all,
                &[Delimited, Libsvm, MatrixMarket, Plink],
                "text",
            ),
            ("--delimiter", self.delimiter.is_some(), all, &[Delimited], "delimited text"),
            ("--decimal", self.decimal.is_some(), all, &[Delimited, Workbook, Parquet], "tables"),
            (
                header_flag,
                self.header_line.is_some(),
                all,
                &[Delimited, Workbook],
                "delimited text and workbooks",
            ),
            ("--first-index", self.first_index.is_some(), data, &[Libsvm], "LIBSVM files"),
            (
                "--drop-missing",
                self.drop_missing && sources.len() == 1,
                all,
                &[Delimited, Workbook, Parquet],
                "tables",
            ),
        ];
        let idle = uses.into_iter().filter(|(_, is_given, files, suited, _)| {
            *is_given && !files.iter().any(|file| suited.contains(file))
        });
        Ok(idle
            .map(|(flag, .., kind)| format!("{flag} has no effect here, as it is for {kind}"))
            .collect())
    }
}
