//! Turns a data file and the flags into what the solver takes.

use std::path::Path;

use celer::{Dataset, DesignError, Error, Events, Glm, Matrix, Response};
use celer_io::{Coding, Data, Reader};

use crate::args::{ProblemArgs, ReadingArgs, names};
use crate::assignments::Subjects;
use crate::builder::given;
use crate::exit::{Failure, Result, refuse};
use crate::feature_names::FeatureNames;
use crate::memory::Budget;
use crate::{classes, example, output, strata};

enum Source {
    File(Box<Data>),
    Simulated(Vec<f64>),
}

pub struct Problem<'a> {
    pub args: &'a ProblemArgs,
    pub features: FeatureNames,
    pub targets: Vec<String>,
    /// Empty unless the loss is for classes.
    pub classes: Vec<String>,
    source: Source,
    y: Vec<f64>,
    strata: Option<Vec<usize>>,
    /// What is left of `--max-memory` for the solver.
    pub budget: Budget,
}

impl<'a> Problem<'a> {
    /// `adjust` adds the settings that only one command has.
    pub fn read(
        path: &Path,
        args: &'a ProblemArgs,
        adjust: impl FnOnce(Reader) -> Reader,
    ) -> Result<Self> {
        let (reading, loss) = (&args.reading, &args.model.loss);
        let mut reader = reading.reader().targets(reading.targets()).labels(loss.has_classes());
        reader = reader.times(loss.has_events());
        reader = given(reader, args.sample_weights.as_ref(), Reader::sample_weights);
        reader = given(reader, args.sample_weights_file.as_ref(), Reader::sample_weights_file);
        reader = reader.categorical(names(&args.categorical)).impute(args.impute);
        reader = given(reader, args.solver.max_memory, Reader::max_memory);
        if args.strata.is_some() && !loss.has_events() {
            refuse!("--strata needs --loss cox");
        }
        reader = given(reader, args.strata.as_ref(), |reader, column| {
            reader.grouping(strata::FLAG, column)
        });
        let data = ReadingArgs::read(&adjust(reader), path)?;
        if data.n_features() == 0 {
            refuse!("{}: there is a target but no feature", path.display());
        }
        let (classes, y) = if loss.has_classes() {
            classes::encode(data.targets(), loss)?
        } else {
            (Vec::new(), data.y())
        };
        // The names and the target are kept a second time here.
        let mut budget = Budget {
            limit: args.solver.max_memory,
            held: data.loaded_bytes() + size_of_val(&y[..]),
        };
        let name_bytes = data
            .feature_names()
            .into_iter()
            .flatten()
            .map(|name| name.len() + 2 * size_of::<String>());
        budget.take(name_bytes.sum(), "the names of the features")?;
        budget.take(
            data.n_features().saturating_mul(args.model.bytes_per_feature()),
            "a weight or a group for every feature",
        )?;
        Ok(Self {
            args,
            budget,
            features: FeatureNames::of(&data),
            targets: data.targets().iter().map(|target| target.name().to_owned()).collect(),
            classes,
            y,
            strata: data.grouping(strata::FLAG),
            source: Source::File(Box::new(data)),
        })
    }

    /// The built-in example, with its response bent to suit the loss.
    pub fn simulated(args: &'a ProblemArgs) -> Result<Self> {
        let reading = &args.reading;
        let columns =
            [&args.sample_weights, &args.strata, &reading.offset].into_iter().flatten().count()
                + reading.targets().len()
                + args.categorical.len();
        if columns > 0 || reading.files().next().is_some() || args.sample_weights_file.is_some() {
            refuse!(
                "a column or a file is named, but no DATA; name a data file, or - for standard input"
            );
        }
        if *reading != ReadingArgs::default() || args.impute {
            output::note("the flags for reading have no effect, as there is no DATA");
        }
        let example::Example { x, response } = example::simulate();
        let loss = &args.model.loss;
        let takes_counts = loss.kind().family().check_targets(&[0.0, 1.0]).is_ok();
        let (bend, n_classes): (fn(f64) -> f64, usize) = match loss.kind().response() {
            Response::Class if loss.has_many_classes() => {
                (|y| f64::from(y > -2.0) + f64::from(y > 2.0), 3)
            }
            Response::Class => (|y| f64::from(y > 0.0), 2),
            Response::Rate if takes_counts => (|y| (y / 4.0).exp().round(), 0),
            Response::Rate => (|y| (y / 4.0).exp(), 0),
            Response::Risk => (|y| (-y / 4.0).exp(), 0),
            _ => (|y| y, 0),
        };
        let (mut y, mut targets) =
            (Vec::from_iter(response.into_iter().map(bend)), vec!["y".to_owned()]);
        if loss.has_events() {
            // Every fourth time is censored.
            y.extend((0..example::N_SAMPLES).map(|row| f64::from(row % 4 > 0)));
            targets = vec!["time".to_owned(), "event".to_owned()];
        }
        Ok(Self {
            args,
            budget: Budget { limit: args.solver.max_memory, held: size_of_val(&x[..]) },
            features: FeatureNames::Numbered { first_index: 0, count: example::N_FEATURES },
            targets,
            classes: (0..n_classes).map(|class| class.to_string()).collect(),
            source: Source::Simulated(x),
            y,
            strata: None,
        })
    }

    pub fn is_simulated(&self) -> bool {
        matches!(self.source, Source::Simulated(_))
    }

    pub fn n_samples(&self) -> usize {
        self.y.len() / self.targets.len()
    }

    pub fn has_offset(&self) -> bool {
        self.data().and_then(Data::offset).is_some()
    }

    pub fn data(&self) -> Option<&Data> {
        if let Source::File(data) = &self.source { Some(data) } else { None }
    }

    pub fn sample_weights(&self) -> Option<&[f64]> {
        self.data()?.sample_weights()
    }

    pub fn coding(&self) -> Option<&Coding> {
        self.data()?.coding()
    }

    /// The columns that the features come from.
    pub fn columns(&self) -> FeatureNames {
        self.data().map_or_else(|| self.features.clone(), FeatureNames::of_columns)
    }

    /// What each coefficient of a feature belongs to: a target, or for the multinomial loss a class.
    pub fn outputs(&self) -> &[String] {
        match &self.args.model.loss {
            loss if loss.has_many_classes() => &self.classes,
            loss if loss.has_events() => &self.targets[..1],
            _ => &self.targets,
        }
    }

    pub fn glm(&self) -> Result<Glm> {
        let n_own = self.features.len() - self.data().map_or(0, Data::n_covariates);
        let codings = [(self.coding(), 0), (self.data().and_then(Data::covariate_coding), n_own)];
        let mut columns = vec![];
        for (coding, first) in codings {
            for (name, span) in coding.into_iter().flat_map(Coding::columns) {
                columns.push((name.to_owned(), span.map(|feature| first + feature).collect()));
            }
        }
        let covariates = (n_own..self.features.len()).collect();
        let features =
            Subjects { names: self.features.clone(), columns, covariates, kind: "feature" };
        self.args.solver.apply(self.args.model.glm(&features)?, self.budget.room_for_solver())
    }

    fn x(&self) -> Result<Matrix<'_>> {
        Ok(match &self.source {
            Source::File(data) => data.x()?,
            Source::Simulated(x) => Matrix::col_major(x, example::N_SAMPLES, example::N_FEATURES)?,
        })
    }

    /// The solver's `error` in the file's own names, where the solver knows only positions.
    pub fn explain(&self, error: Error) -> Failure {
        match error {
            Error::Memory { needed, cause, .. } => Failure::NotConverged(format!(
                "nothing was solved, as {cause} need {}",
                self.budget.advice(needed)
            )),
            _ => Failure::Input(self.describe(&error)),
        }
    }

    fn describe(&self, error: &Error) -> String {
        match error {
            Error::Fold { fold, source, .. } => {
                format!("in fold {} of the cross-validation: {}", fold + 1, self.describe(source))
            }
            Error::MissingClass { class, .. } => format!(
                "no row of class {:?} is left to learn from; two classes need rows with weight, for `cv` in every fold",
                self.classes[(*class).max(0) as usize]
            ),
            Error::Design(DesignError::Magnitude { column, .. }) => format!(
                "the feature {} has values too large or too small to square; rescale it",
                self.features.get(*column)
            ),
            Error::Design(DesignError::NotFinite { .. })
            | Error::Value {
                what: "y" | "the time" | "the start" | "the event" | "sample_weights" | "offset",
                ..
            } => {
                format!("{error} (counting the rows of data from 0)")
            }
            _ => error.to_string(),
        }
    }

    pub fn dataset(&self) -> Result<Dataset<'_>> {
        if self.has_offset() && self.outputs().len() > 1 {
            refuse!("an offset needs one target, and a loss other than multinomial");
        }
        let x = self.x()?;
        let mut dataset = if self.args.model.loss.has_events() {
            let (times, events) =
                Events::from_columns(&self.y, self.n_samples()).map_err(Error::from)?;
            let events = given(events, self.strata.as_deref(), Events::strata);
            Dataset::new(x, times).and_then(|dataset| dataset.events(events))
        } else {
            Dataset::multitask(x, &self.y, self.targets.len())
        };
        if let Some(weights) = self.sample_weights() {
            dataset = dataset.and_then(|dataset| dataset.sample_weights(weights));
        }
        if let Some(offset) = self.data().and_then(Data::offset) {
            dataset = dataset.and_then(|dataset| dataset.offset(offset));
        }
        dataset.map_err(|error| self.explain(error))
    }
}
