//! The data and the settings that `pose` in R has checked, as the workflow takes them.

use std::time::Duration;

use celer::Matrix;
use celer_coding::Coding;
use celer_workflow::{
    FeatureNames, Folds, Grid, HeldOut, Input, Loss, LossChoice, Rows, Rule, Schema, Settings,
    Strata, Values,
};

use crate::conventions;
use crate::failure::{Failure, Result};
use crate::fields::Fields;

/// glmnet's deviance takes no held-out probability below this.
const LEAST_PROBABILITY: f64 = 1e-5;

pub struct Request<'a> {
    pub fields: &'a Fields,
    pub input: Input<'a>,
    pub settings: Settings,
    /// Whether the grid runs from the largest alpha of use, in even steps.
    pub is_geometric: bool,
    pub is_traced: bool,
}

impl<'a> Request<'a> {
    pub fn read(fields: &'a Fields) -> Result<Self> {
        let mut settings = read_settings(fields)?;
        let input = read_input(fields, &settings)?;

        let count = fields.count("nlambda")?.unwrap_or_default();
        let given = match (fields.numbers("lambda")?, fields.number("ratio")?) {
            (Some(alphas), _) => Some(Grid::given(alphas.to_vec())),
            (None, Some(ratio))
                if (&settings.lower, &settings.upper) != (&Values::Unset, &Values::Unset) =>
            {
                conventions::grid_without_bounds(&input, &settings, count, ratio)?
            }
            _ => None,
        };
        let is_geometric = given.is_none();
        let geometric = fields.number("ratio")?.map(|ratio| Grid::geometric(count, ratio));
        settings.grid = given.or(geometric).unwrap_or_else(|| Grid::auto(count));
        if let Some(family) = fields.text("ending")? {
            settings.grid = settings.grid.until(conventions::ending(&family));
        }
        Ok(Self { fields, input, settings, is_geometric, is_traced: fields.flag("trace")? })
    }
}

fn read_loss(fields: &Fields) -> Result<LossChoice> {
    let mut loss = Loss::named(&fields.text("loss")?.unwrap_or_default())?;
    for (name, _) in loss.parameters() {
        match (fields.number(name)?, &loss) {
            (Some(value), _) => loss = loss.with_parameter(name, value)?,
            (None, Loss::Huber { .. }) => return Ok(LossChoice::Huber),
            (None, _) => {}
        }
    }
    for choice in loss.choices() {
        if let Some(word) = fields.text(choice.name)? {
            loss = loss.with_choice(choice.name, &word)?;
        }
    }
    Ok(loss.into())
}

fn read_settings(fields: &Fields) -> Result<Settings> {
    let usual = Settings::default();
    let bounds = |name| -> Result<Values<f64>> {
        Ok(match fields.numbers(name)? {
            None => Values::Unset,
            Some(&[bound]) => Values::Common(bound),
            Some(bounds) => Values::InOrder(bounds.to_vec()),
        })
    };
    let factors = fields.numbers("factors")?;
    let (groups, penalty_weights) = match fields.positions("group")? {
        Some(labels) => conventions::group_weights(&labels, factors),
        None => (usual.groups.clone(), factors.map_or(Values::Unset, conventions::feature_weights)),
    };
    let effort = fields.count("maxit")?.unwrap_or_default();
    Ok(Settings {
        loss: read_loss(fields)?,
        l1_ratio: Vec::from_iter(fields.number("alpha")?),
        penalty: fields.text("penalty")?.unwrap_or_default().parse()?,
        concavity: fields.number("concavity")?,
        penalty_weights,
        groups,
        group_ratio: fields.number("group_ratio")?.unwrap_or(usual.group_ratio),
        lower: bounds("lower")?,
        upper: bounds("upper")?,
        standardize: fields.flag("standardize")?,
        standardize_target: Some(fields.flag("standardize_target")?),
        reference: fields
            .texts("categories")?
            .into_iter()
            .zip(fields.texts("references")?)
            .collect(),
        fit_intercept: fields.flag("intercept")?,
        max_features: fields.count("dfmax")?,
        folds: fields.count("nfolds")?.map_or(usual.folds.clone(), Folds::Count),
        seed: fields.count("seed")?.unwrap_or_default() as u64,
        repeats: fields.count("repeats")?.unwrap_or(usual.repeats),
        fold_weights: fields.numbers("fold_weights")?.map(<[f64]>::to_vec),
        least_probability: LEAST_PROBABILITY,
        held_out: if fields.flag("keep")? { HeldOut::Path } else { HeldOut::None },
        score: fields.text("score")?.map_or(Ok(usual.score), |name| name.parse())?,
        rule: if fields.flag("cautious")? { Rule::OneStandardError } else { Rule::Min },
        tol: fields.number("tol")?.unwrap_or(usual.tol),
        max_iter: usual.max_iter.max(effort / 1000),
        max_epochs: usual.max_epochs.max(effort),
        time_limit: fields
            .number("time_limit")?
            .and_then(|it| Duration::try_from_secs_f64(it).ok()),
        max_memory: fields.text("max_memory")?.as_deref().map(celer::parse_size).transpose()?,
        threads: fields.count("threads")?.unwrap_or(usual.threads),
        ..usual
    })
}

fn read_input<'a>(fields: &'a Fields, settings: &Settings) -> Result<Input<'a>> {
    let (Some(&[n, p]), Some(values)) = (fields.integers("dim")?, fields.numbers("x")?) else {
        return Err(Failure::new("x is no matrix of numbers"));
    };
    let (n, p) = (n as usize, p as usize);
    let x = match fields.integers("x_pointers")?.zip(fields.integers("x_rows")?) {
        Some((pointers, rows)) => Matrix::csc(n, p, pointers, rows, values)?,
        None => Matrix::col_major(values, n, p)?,
    };
    let mut input = Input::new(Rows::Matrix(x), fields.numbers("y")?.unwrap_or_default());
    input.schema = read_schema(fields, settings, p)?;
    input.sample_weights = fields.numbers("weights")?;
    input.offset = fields.numbers("offset")?;
    input.strata = fields.positions("strata")?;
    input.fold_ids = fields.positions("foldid")?;
    input.fold_groups = fields.positions("fold_groups")?;
    input.first_index = 1;
    Ok(input)
}

fn read_schema(fields: &Fields, settings: &Settings, count: usize) -> Result<Schema> {
    let declare = |column: &Fields| {
        let shares = column.numbers("shares")?.unwrap_or_default().to_vec();
        Ok((column.text("name")?.unwrap_or_default(), column.texts("levels")?, shares))
    };
    let columns = fields.lists("coding")?.iter().map(declare).collect::<Result<Vec<_>>>()?;
    let names = fields.texts("features")?;
    let mut schema = if !columns.is_empty() {
        let names = FeatureNames::Named(columns.iter().map(|(name, ..)| name.clone()).collect());
        let coding = Coding::declared(columns).with_references(&settings.reference)?;
        Schema::new(names, Some(coding), None)
    } else if names.is_empty() {
        Schema::new(FeatureNames::Numbered { first_index: 1, count }, None, None)
    } else {
        Schema::new(FeatureNames::Named(names), None, None)
    };
    schema.targets = fields.texts("targets")?;
    schema.classes.names = fields.texts("classes")?;
    schema.classes.are_text = fields.flag("classes_are_text")?;
    let names = fields.texts("strata_names")?;
    schema.strata = (!names.is_empty()).then(|| Strata { columns: Vec::new(), names });
    Ok(schema)
}
