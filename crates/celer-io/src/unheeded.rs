//! Makes sure that no setting is passed over in silence.

use celer_coding::Setting;

use crate::error::{Result, refuse};
use crate::plink::fam::names_family;
use crate::reader::{Format, Reader, Targets};
use crate::request::Source;
use crate::setting::{
    CATEGORICAL, COVARIATES, DECIMAL, DELIMITER, DROP_MISSING, ENCODING, FIRST_INDEX, FORMAT,
    HEADER_LINE, IGNORE, IMPUTE, NO_HEADER, OFFSET, ROW_NAMES, SAMPLE_WEIGHTS, SHEET, SKIP_LINES,
    TARGETS, TRANSPOSE,
};

impl Reader {
    /// The first setting given that names a table's column or line.
    pub(crate) fn column_setting(&self) -> Option<Setting<'static>> {
        let given = [
            (TARGETS, matches!(&self.targets, Targets::Named(names) if !names.is_empty())),
            (IGNORE, !self.ignored.is_empty()),
            (ROW_NAMES, self.row_names.is_some()),
            (SAMPLE_WEIGHTS, self.sample_weights.is_some()),
            (OFFSET, self.offset.is_some()),
            (SKIP_LINES, !self.skipped_lines.is_empty()),
        ];
        let groupings = self.groupings.iter().map(|grouping| (Setting::named(grouping.name), true));
        given
            .into_iter()
            .chain(groupings)
            .find_map(|(setting, is_given)| is_given.then_some(setting))
    }

    /// Refuses a setting that would change the result, and that the data's format cannot honour.
    pub(crate) fn check_settings(&self, data: Source) -> Result<()> {
        // Some of them go to the covariates, or to the columns of a .fam file.
        let mut rest = self.clone();
        if self.covariates.is_some() {
            (rest.impute, rest.row_names) = (false, None);
            (rest.ignored, rest.categorical) = Default::default();
        } else if self.covariate_coding.is_some() {
            refuse!("the model was fitted with covariates; name their file with {COVARIATES}");
        }
        if data == Source::Plink {
            (rest.impute, rest.targets) = (false, Targets::None);
            rest.groupings.retain(|grouping| !names_family(&grouping.column));
        }
        let setting = match rest.column_setting().filter(|_| self.target_file.is_none()) {
            _ if rest.impute => Some(IMPUTE),
            _ if !rest.categorical.is_empty() => Some(CATEGORICAL),
            setting => setting,
        };
        if let (Some(setting), false) = (setting, data.is_table()) {
            refuse!("{setting} is for tables, and this file is not one");
        }
        if self.transpose && data == Source::Libsvm {
            refuse!("{TRANSPOSE} does not suit LIBSVM, whose every line is a sample");
        } else if self.transpose && data == Source::Plink {
            refuse!("{TRANSPOSE} does not suit PLINK files, which say what a sample is");
        }
        Ok(())
    }

    /// A note for each setting that describes none of the files that were read, the data being first.
    pub(crate) fn idle_settings(&self, sources: &[Source]) -> Result<Vec<String>> {
        use Source::{Delimited, Libsvm, MatrixMarket, Parquet, Plink, Workbook};
        if self.sheet.is_some() && !sources.contains(&Workbook) {
            refuse!("{SHEET} is for workbooks, and this file is not one");
        }
        let header_setting = if self.header_line == Some(0) { NO_HEADER } else { HEADER_LINE };
        let format = if self.format == Some(Format::Libsvm) { Libsvm } else { Delimited };
        let (data, all) = (&sources[..1], sources);
        // Each setting, whether it was given, the files that it reaches, those that it suits, and their name.
        let uses: [(_, _, _, &[Source], _); 8] = [
            (
                IMPUTE,
                self.impute && self.variants.is_none() && self.covariates.is_none(),
                data,
                &[Delimited, Workbook, Parquet],
                "tables, and missing calls are always filled in",
            ),
            (FORMAT, self.format.is_some(), data, &[format], "text"),
            (
                ENCODING,
                self.encoding.is_some(),
                all,
                &[Delimited, Libsvm, MatrixMarket, Plink],
                "text",
            ),
            (DELIMITER, self.delimiter.is_some(), all, &[Delimited], "delimited text"),
            (DECIMAL, self.decimal.is_some(), all, &[Delimited, Workbook, Parquet], "tables"),
            (
                header_setting,
                self.header_line.is_some(),
                all,
                &[Delimited, Workbook],
                "delimited text and workbooks",
            ),
            (FIRST_INDEX, self.first_index.is_some(), data, &[Libsvm], "LIBSVM files"),
            (
                DROP_MISSING,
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
            .map(|(setting, .., kind)| format!("{setting} has no effect here, as it is for {kind}"))
            .collect())
    }
}
