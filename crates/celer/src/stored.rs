//! The serialised form of a model. Every version that was ever released must stay readable.
//!
//! Version 2 is version 1 with one more field, `details`. Models are written as the newest. Within a
//! version every field is always present, so that formats without field names work too.

use celer_screening::internal::Coefficients;
use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::error::{Places, check_setting, check_size, check_values, finite};
use crate::{Error, Hazard, HazardCurve, Loss, Model};

const NEWEST_VERSION: u32 = 2;
/// The one parameter of a loss that version 1 has a field for.
const HUBER_DELTA: &str = "huber_delta";
const FIELDS: &[&str] = &[
    "version",
    "loss",
    HUBER_DELTA,
    "n_features",
    "support",
    "support_coef",
    "intercept",
    "details",
];

#[derive(Serialize, Deserialize)]
#[serde(rename = "Model")]
struct Stored {
    version: Version,
    loss: String,
    huber_delta: Option<f64>,
    n_features: usize,
    support: Vec<usize>,
    support_coef: Vec<f64>,
    intercept: Vec<f64>,
    #[serde(default)]
    details: Option<Details>,
}

/// What version 2 added.
#[derive(Default, Serialize, Deserialize)]
struct Details {
    /// The name and value of each parameter of the loss, but for Huber's.
    parameters: Vec<(String, f64)>,
    /// The same for each of its choices.
    choices: Vec<(String, String)>,
    /// Each stratum of a baseline hazard, with its times and the logarithm of its cumulative hazard.
    hazard: Vec<(usize, Vec<f64>, Vec<f64>)>,
}

/// It is refused as soon as it is read, since a newer version may change all that follows.
#[derive(Serialize)]
#[serde(transparent)]
struct Version(u32);

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            version @ 1..=NEWEST_VERSION => Ok(Self(version)),
            version => Err(de::Error::custom(format!(
                "the model has format version {version}, and this release of celer reads versions 1 to {NEWEST_VERSION}"
            ))),
        }
    }
}

/// Reads the fields by name or, where a format has no names, as many as the version says.
struct AnyVersion;

impl<'de> Visitor<'de> for AnyVersion {
    type Value = Stored;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a stored model")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Stored, A::Error> {
        Stored::deserialize(MapAccessDeserializer::new(map))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Stored, A::Error> {
        fn next<'de, T: Deserialize<'de>, A: SeqAccess<'de>>(from: &mut A) -> Result<T, A::Error> {
            from.next_element()?.ok_or_else(|| de::Error::custom("the stored model ends too soon"))
        }
        let fields = &mut fields;
        let Version(version) = next(fields)?;
        Ok(Stored {
            version: Version(version),
            loss: next(fields)?,
            huber_delta: next(fields)?,
            n_features: next(fields)?,
            support: next(fields)?,
            support_coef: next(fields)?,
            intercept: next(fields)?,
            details: if version > 1 { next(fields)? } else { None },
        })
    }
}

impl Stored {
    /// The loss, each of whose parameters must be given once: a default could be a silent misread.
    fn loss(&self, details: &Details) -> Result<Loss, Error> {
        let mut loss = Loss::named(&self.loss)?;
        let parameters = details.parameters.iter().map(|(name, value)| (&name[..], *value));
        let given: Vec<_> = self
            .huber_delta
            .map(|delta| (HUBER_DELTA, delta))
            .into_iter()
            .chain(parameters)
            .collect();
        let needed = loss.parameters().into_iter().map(|(name, _)| name);
        let needed: Vec<_> =
            needed.chain(loss.choices().iter().map(|choice| choice.name)).collect();
        let chosen = details.choices.iter().map(|(name, _)| &name[..]);
        let names: Vec<_> = given.iter().map(|&(name, _)| name).chain(chosen).collect();
        if names != needed {
            let value = format!("{names:?}, where {} has {needed:?}", loss.name());
            return Err(Error::Setting {
                name: "the list of parameters",
                value,
                expected: "the loss's own",
            });
        }
        for (name, value) in given {
            loss = loss.with_parameter(name, value)?;
        }
        for (name, value) in &details.choices {
            loss = loss.with_choice(name, value)?;
        }
        Ok(loss)
    }

    fn into_model(mut self) -> Result<Model, Error> {
        if self.details.is_some() != (self.version.0 > 1) {
            let reason =
                "a model of version 2 has the field details, and one of version 1 does not";
            return Err(Error::Unsupported { reason });
        }
        let details = self.details.take().unwrap_or_default();
        let loss = self.loss(&details)?;
        let Self { n_features, support: features, support_coef: values, intercept, .. } = self;
        check_setting("n_features", n_features, n_features < u32::MAX as usize, "below 2^32")?;
        let successors = features.iter().skip(1).chain([&n_features]);
        if let Some((feature, _)) =
            features.iter().zip(successors).find(|(feature, next)| feature >= next)
        {
            check_setting(
                "an entry of support",
                feature,
                false,
                "below the next one and below n_features",
            )?;
        }
        check_size("the length of support_coef", features.len() * intercept.len(), values.len())?;
        check_values("support_coef", &values, Places::Positions, finite)?;
        let curve =
            |(stratum, times, log_cumulative)| HazardCurve { stratum, times, log_cumulative };
        let curves: Vec<_> = details.hazard.into_iter().map(curve).collect();
        let hazard = if curves.is_empty() { None } else { Some(Hazard::new(curves)?.into()) };
        Model {
            loss,
            n_features,
            coefficients: Coefficients { features, values, intercept },
            hazard,
        }
        .checked()
    }
}

impl Serialize for Model {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let loss = self.loss.name();
        if Loss::named(loss).is_err() {
            return Err(ser::Error::custom(format!("a model with a {loss} loss cannot be stored")));
        }
        let (mut huber_delta, mut details) = (None, Details::default());
        for (name, value) in self.loss.parameters() {
            match name {
                HUBER_DELTA => huber_delta = Some(value),
                _ => details.parameters.push((name.to_owned(), value)),
            }
        }
        details
            .choices
            .extend(self.loss.choices().iter().map(|it| (it.name.into(), it.value.into())));
        let curves = self.hazard().into_iter().flat_map(Hazard::curves).cloned();
        details.hazard.extend(curves.map(|it| (it.stratum, it.times, it.log_cumulative)));
        let (version, details) = (Version(NEWEST_VERSION), Some(details));
        let Coefficients { features: support, values: support_coef, intercept } =
            self.coefficients.clone();
        let (loss, n_features) = (loss.to_owned(), self.n_features);
        Stored { version, loss, huber_delta, n_features, support, support_coef, intercept, details }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Model {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = deserializer.deserialize_struct("Model", FIELDS, AnyVersion)?;
        stored.into_model().map_err(de::Error::custom)
    }
}
