//! The settings that messages name, each after its method of [`Reader`](crate::Reader).

use std::fmt::Display;

use celer_coding::Setting;

pub(crate) const CATEGORICAL: Setting = Setting::named("categorical");
pub(crate) const COVARIATES: Setting = Setting::named("covariates");
pub(crate) const DECIMAL: Setting = Setting::named("decimal");
pub(crate) const DELIMITER: Setting = Setting::named("delimiter");
pub(crate) const DROP_MISSING: Setting = Setting::named("drop_missing");
pub(crate) const ENCODING: Setting = Setting::named("encoding");
pub(crate) const FIRST_INDEX: Setting = Setting::named("first_index");
pub(crate) const FORMAT: Setting = Setting::named("format");
pub(crate) const HEADER_LINE: Setting = Setting::named("header_line");
pub(crate) const IGNORE: Setting = Setting::named("ignore");
pub(crate) const IMPUTE: Setting = Setting::named("impute");
pub(crate) const MAX_DIMENSION: Setting = Setting::named("max_dimension");
pub(crate) const MAX_EXPANDED: Setting = Setting::named("max_expanded");
pub(crate) const MAX_MEMORY: Setting = Setting::named("max_memory");
pub(crate) const OFFSET: Setting = Setting::named("offset");
pub(crate) const ROW_NAMES: Setting = Setting::named("row_names");
pub(crate) const SAMPLE_WEIGHTS: Setting = Setting::named("sample_weights");
pub(crate) const SHEET: Setting = Setting::named("sheet");
pub(crate) const SKIP_LINES: Setting = Setting::named("skip_lines");
pub(crate) const TARGETS: Setting = Setting::named("targets");
pub(crate) const TARGET_FILE: Setting = Setting::named("target_file");
pub(crate) const TRANSPOSE: Setting = Setting::named("transpose");

pub(crate) const DECIMAL_POINT: Setting = Setting::with("decimal", "point");
pub(crate) const DECIMAL_COMMA: Setting = Setting::with("decimal", "comma");
pub(crate) const NO_HEADER: Setting = Setting::with("header_line", "0");
pub(crate) const LOGISTIC: Setting = Setting::with("loss", "logistic");
pub(crate) const MULTINOMIAL: Setting = Setting::with("loss", "multinomial");
pub(crate) const FORMAT_TABLE: Setting = Setting::with("format", "table");
pub(crate) const UTF_16: Setting = Setting::with("encoding", "utf-16le");
pub(crate) const FROM_ZERO: Setting = Setting::with("first_index", "0");
pub(crate) const FROM_ONE: Setting = Setting::with("first_index", "1");

/// A `setting` with a value, to be formatted into a message.
pub(crate) fn set(setting: Setting, value: impl Display) -> String {
    Setting::with(setting.name, &value.to_string()).to_string()
}
