//! Reads new rows with their columns lined up as a model's.

use celer_io::{Data, Layout, Reader, Setting};

use crate::error::{Error, Result, refuse};
use crate::feature_names::FeatureNames;
use crate::fitted::Fitted;
use crate::note::Note;
use crate::schema::{Offset, Schema};
use crate::settings::STRATA;

pub(crate) fn no_offset() -> Error {
    let setting = Setting::named("offset");
    Error::Input(format!("the model was fitted with an offset, and means nothing without one; give it with {setting}").into())
}

impl Fitted {
    /// A reader of rows to predict. It finds the model's columns by name and codes them as in the fit. It also
    /// takes the columns of the offset and the strata, and the targets if they are there.
    pub fn reader(&self) -> Reader {
        let mut reader = self.adapt(Reader::new());
        if let Some(column) = self.schema.offset_column() {
            reader = reader.offset(column);
        }
        let strata = self.schema.strata.iter().flat_map(|strata| &strata.columns);
        strata.fold(reader, |reader, column| reader.grouping(STRATA, column))
    }

    /// `reader`, told the model's columns, coding and targets. The offset and the strata are left to the caller.
    pub fn adapt(&self, reader: Reader) -> Reader {
        let schema = &self.schema;
        let mut reader = reader
            .targets_if_present(&schema.targets)
            .labels(!schema.classes.names.is_empty())
            .label_text()
            .times(self.loss().response() == celer::Response::Risk);
        reader = schema.coding().cloned().into_iter().fold(reader, Reader::coding);
        reader = schema.covariates().cloned().into_iter().fold(reader, Reader::covariate_coding);
        reader = schema.variants.clone().into_iter().fold(reader, Reader::variants);
        if let Some(needed) = schema.needed_columns() {
            return reader.features(needed.into_iter().map(|(_, name)| name));
        }
        match schema.columns().clone() {
            FeatureNames::Headerless { width, columns, target_columns } => {
                reader.layout(Layout { width, features: columns, targets: target_columns })
            }
            // A file that lacks feature 0 looks as if it counted from 1, so indices are matched as written.
            FeatureNames::Libsvm { first_index: 0, .. } => reader.first_index(0),
            _ => reader,
        }
    }
}

impl Schema {
    /// The column that new tables have their offset in. One that was given by its place may be elsewhere.
    pub fn offset_column(&self) -> Option<&str> {
        let Offset::Column(name) = &self.offset else { return None };
        let is_name = name.parse::<usize>().is_err() && name != "last";
        (is_name && matches!(self.columns(), FeatureNames::Named(_))).then_some(name)
    }
}

fn has_header(data: &Data) -> bool {
    data.feature_names().is_some() && data.layout().is_none()
}

/// Checks that `data` has the model's features. If it has only those that the model can use, gives their positions.
pub(crate) fn features_held(schema: &Schema, data: &Data) -> Result<Option<Vec<usize>>> {
    let (found, needed) = (data.n_features(), schema.n_features());
    if schema.coding().is_some() && data.coding().is_none() {
        refuse!("the model codes a table's columns, so it needs a table");
    }
    if let (FeatureNames::Variants { count }, Some(used)) =
        (schema.columns(), schema.needed_columns())
        && data.genotypes().is_none()
        && has_header(data)
    {
        return Ok(Some(
            used.into_iter().map(|(feature, _)| feature).chain(*count..needed).collect(),
        ));
    }
    // The columns that a LIBSVM file does not reach are zero.
    if data.is_open_ended() && found < needed && schema.n_covariates() == 0 {
        return Ok(Some((0..found).collect()));
    }
    if found != needed {
        refuse!(
            "there are {found} features where the model has {needed}, and no names to match them by; \
             in a table, name any other columns with {} or {}",
            Setting::named("targets"),
            Setting::named("ignore")
        );
    }
    Ok(None)
}

/// Gives a LIBSVM file, which leaves its width unsaid, the columns of the model, and says how columns were
/// matched where it was not by name. `first_index` is the one that the reader was given.
pub fn fit_to_model(
    schema: &Schema,
    data: &mut Data,
    first_index: Option<usize>,
) -> Result<Vec<Note>> {
    let mut notes = Vec::new();
    let setting = Setting::named("first_index");
    let own_index = match *schema.columns() {
        FeatureNames::Libsvm { first_index, .. } => Some(first_index),
        _ => None,
    };
    if data.is_open_ended() {
        match (own_index, first_index) {
            (Some(own), Some(given)) if given != own => {
                notes.push(format!("{setting} moves every column by one: index {given} here is taken as the model's x{own}"))
            }
            (Some(1), None) if data.drop_feature_zero() => notes.push(format!(
                "feature 0 never occurred in the fit, so it has no effect, just as after a refit with {}",
                Setting::with("first_index", "0")
            )),
            _ => {}
        }
        let (found, needed) = (data.n_features(), schema.n_features());
        if found > needed && own_index.is_some() {
            let first = schema.columns().get(needed);
            notes.push(format!(
                "features from {first} on never occurred in the fit, so they have no effect"
            ));
        } else if found <= needed && own_index.is_none() && first_index.is_none() {
            notes.push(format!(
                "indices are taken to start at {}; {setting} settles it",
                data.first_index()
            ));
        }
        if found <= needed || own_index.is_some() {
            data.resize_features(needed)?;
        }
    }
    features_held(schema, data)?;
    let is_by_variant = schema.variants.is_some() && data.genotypes().is_some();
    if schema.needed_columns().is_some() != has_header(data) && !is_by_variant {
        notes.push(
            "the model or the data has no column names, so columns are matched by position"
                .to_owned(),
        );
    }
    Ok(notes.into_iter().map(Note::warning).collect())
}
