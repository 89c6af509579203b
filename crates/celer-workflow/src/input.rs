//! A data set as the workflow takes it: its arrays, and the schema that names them.

use std::borrow::Cow;

use celer::shards::Shards;
use celer::{Dataset, Design, Events, Loss, Matrix, Response};
use celer_io::{Data, Setting};

use crate::classes::{self, Classes};
use crate::error::{Result, refuse};
use crate::feature_names::FeatureNames;
use crate::schema::{Offset, Schema};
use crate::settings::{FOLD_GROUPS, FOLD_IDS, STRATA, Settings};
use crate::strata::Strata;
use crate::targets;

/// Where X is.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Rows<'a> {
    /// In memory, or in a mapped file.
    Matrix(Matrix<'a>),
    /// Wherever a design of your own keeps it.
    Design(&'a dyn Design),
    /// On workers, with the targets, weights, offsets and folds.
    #[doc(hidden)]
    Shards(&'a dyn Shards),
}

impl Rows<'_> {
    /// The numbers of samples and of features.
    pub fn shape(&self) -> (usize, usize) {
        match self {
            Self::Matrix(x) => (x.n_samples(), x.n_features()),
            Self::Design(x) => (x.n_samples(), x.n_features()),
            Self::Shards(x) => (x.shape().0, x.shape().1),
        }
    }
}

/// What the solver is given.
#[allow(clippy::large_enum_variant, reason = "there is one for each call")]
pub(crate) enum Source<'a> {
    Here(Dataset<'a>),
    Shards(&'a dyn Shards),
}

/// The data of a fit. [`from_data`](Self::from_data) makes it from a file, and [`new`](Self::new) from arrays.
#[derive(Clone)]
#[non_exhaustive]
pub struct Input<'a> {
    /// The names of the columns, targets, classes and strata.
    pub schema: Schema,
    /// The features.
    pub x: Rows<'a>,
    /// One target after another. A class is its position in the schema. For a Cox model they are the time
    /// and the event, or the start, the stop and the event.
    pub y: Cow<'a, [f64]>,
    /// The weight of each row.
    pub sample_weights: Option<&'a [f64]>,
    /// A fixed part of the linear predictor, for one output after another.
    pub offset: Option<&'a [f64]>,
    /// Each row's position among the schema's strata.
    pub strata: Option<Vec<usize>>,
    /// Rows with the same number stay in one fold.
    pub fold_groups: Option<Vec<usize>>,
    /// The same, but only where there are enough of them and no other groups.
    pub families: Option<Vec<usize>>,
    /// Each row's fold.
    pub fold_ids: Option<Vec<usize>>,
    /// The features in which missing numbers were filled in, each with those rows. A fold fills them anew.
    pub filled: &'a [(usize, Vec<u32>)],
    /// Whether `impute` could fill in a NaN in X, so that the error should say so.
    pub can_impute: bool,
    /// Whether the coefficients must be exact in `f32`.
    pub is_single_precision: bool,
    /// The number that messages give the first row and the first column.
    pub first_index: usize,
    /// The bytes of the data that count against `max_memory`.
    pub loaded_bytes: usize,
    /// What the data was read from.
    pub(crate) file: Option<&'a Data>,
    /// The loss that the file's targets ask for, if the settings name none.
    pub(crate) loss: Option<Loss>,
}

impl<'a> Input<'a> {
    /// Features without names, and one target.
    pub fn new(x: Rows<'a>, y: impl Into<Cow<'a, [f64]>>) -> Self {
        let columns = FeatureNames::Numbered { first_index: 0, count: x.shape().1 };
        Self {
            schema: Schema::new(columns, None, None),
            x,
            y: y.into(),
            sample_weights: None,
            offset: None,
            strata: None,
            fold_groups: None,
            families: None,
            fold_ids: None,
            filled: &[],
            can_impute: false,
            is_single_precision: false,
            first_index: 0,
            loaded_bytes: 0,
            file: None,
            loss: None,
        }
    }

    /// Takes what [`Settings::reader`] has read.
    pub fn from_data(data: &'a Data, settings: &Settings) -> Result<Self> {
        Self::from_targets(data, settings, false)
    }

    /// The same for a reader with [`targets_apart`](celer_io::Reader::targets_apart), for [`each_target`](Self::each_target).
    pub fn from_data_apart(data: &'a Data, settings: &Settings) -> Result<Self> {
        Self::from_targets(data, settings, true)
    }

    fn from_targets(data: &'a Data, settings: &Settings, apart: bool) -> Result<Self> {
        if data.n_features() == 0 {
            refuse!("there is a target but no feature");
        } else if data.targets().is_empty() {
            refuse!("the data has no target; name one with {}", Setting::named("targets"));
        }
        let positive = settings.positive_class.as_deref();
        let loss = match settings.loss.known() {
            Some(loss) => loss,
            None if apart => Loss::Squared,
            None => targets::loss_for(data.targets(), positive.is_some())?,
        };
        let (coding, covariates) = (data.coding().cloned(), data.covariate_coding().cloned());
        let mut schema = Schema::new(FeatureNames::of(data), coding, covariates);
        schema.targets = data.targets().iter().map(|target| target.name().to_owned()).collect();

        // Number the classes.
        let y = match data.targets() {
            targets if apart && targets.iter().all(|target| target.labels().is_none()) => data.y(),
            _ if apart => {
                refuse!("{} needs several targets of numbers", Setting::with("each_target", "true"))
            }
            [target] if loss.response() == Response::Class => {
                let (labels, positions) = classes::distinct(target)?;
                classes::check_repeats(target, &labels)?;
                schema.classes = Classes::new(target.name(), labels.clone(), &loss, positive)?;
                let is_reversed = schema.classes.names != labels;
                let number = |position: usize| if is_reversed { 1 - position } else { position };
                positions.into_iter().map(|position| number(position) as f64).collect()
            }
            several if loss.response() == Response::Class => {
                refuse!("classes need one target, and there are {}", several.len())
            }
            targets => match targets.iter().find(|target| target.labels().is_some()) {
                Some(target) => refuse!(
                    "the target {} holds text, and {} needs numbers",
                    target.name(),
                    Setting::with("loss", loss.name())
                ),
                None => data.y(),
            },
        };

        if data.offset().is_some() {
            let n_targets =
                if loss.response() == Response::Risk { 1 } else { schema.targets.len() };
            if (n_targets > 1 && !apart) || loss == Loss::Multinomial {
                refuse!("an offset needs one target, and a loss other than multinomial");
            }
            schema.offset = settings.offset.clone().map_or(Offset::Apart, Offset::Column);
        }
        let strata = data.grouping(STRATA);
        if strata.is_some() {
            let names = data.group_names(STRATA).to_vec();
            schema.strata = Some(Strata { columns: settings.strata.clone(), names });
        }

        // The names and the target are kept a second time.
        let names = data.feature_names().into_iter().flatten();
        let name_bytes: usize = names.map(|name| name.len() + 2 * size_of::<String>()).sum();
        Ok(Self {
            schema,
            sample_weights: data.sample_weights(),
            offset: data.offset(),
            strata,
            fold_groups: data.grouping(FOLD_GROUPS),
            families: data.families(),
            fold_ids: data.grouping(FOLD_IDS),
            filled: data.filled(),
            loaded_bytes: data.loaded_bytes() + name_bytes + size_of_val(&y[..]),
            file: Some(data),
            loss: Some(loss),
            ..Self::new(Rows::Matrix(data.x()?), y)
        })
    }

    /// The solver's view of the data. There is none if the rows are on workers.
    pub(crate) fn dataset(
        &self,
        loss: &Loss,
    ) -> std::result::Result<Option<Dataset<'_>>, celer::Error> {
        Ok(if let Source::Here(data) = self.source(loss)? { Some(data) } else { None })
    }

    pub(crate) fn source(&self, loss: &Loss) -> std::result::Result<Source<'_>, celer::Error> {
        let mut y = &self.y[..];
        let mut n_tasks = self.schema.targets.len();
        let mut events = None;
        if loss.response() == Response::Risk {
            let (times, found) = Events::from_columns(y, y.len() / n_tasks.max(1))?;
            events = Some(self.strata.as_deref().into_iter().fold(found, Events::strata));
            y = times;
            n_tasks = 1;
        }
        let mut data = match self.x {
            Rows::Matrix(x) => Dataset::multitask(x, y, n_tasks)?,
            Rows::Design(x) => Dataset::from_design(x, y, n_tasks)?,
            Rows::Shards(rows) => return Ok(Source::Shards(rows)),
        };
        data = events.into_iter().try_fold(data, Dataset::events)?;
        data = self.sample_weights.into_iter().try_fold(data, Dataset::sample_weights)?;
        data = self.offset.into_iter().try_fold(data, Dataset::offset)?;
        if !self.filled.is_empty() {
            data = data.filled(self.filled)?;
        }
        Ok(Source::Here(data))
    }
}
