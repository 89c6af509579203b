//! The serialised form of a model. Every version that was ever released must stay readable.

use celer_screening::internal::Coefficients;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::error::{Places, check_setting, check_size, check_values, finite};
use crate::{Error, Loss, Model};

const VERSION: u32 = 1;
/// The one parameter of a loss that this version has a field for.
const HUBER_DELTA: &str = "huber_delta";

/// The fields are plain and always present, so that formats without field names work too.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Model")]
struct Stored {
    #[serde(deserialize_with = "known_version")]
    version: u32,
    loss: String,
    huber_delta: Option<f64>,
    n_features: usize,
    support: Vec<usize>,
    support_coef: Vec<f64>,
    intercept: Vec<f64>,
}

fn known_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        VERSION => Ok(VERSION),
        version => Err(de::Error::custom(format!(
            "the model has format version {version}, and this release of celer reads version {VERSION}"
        ))),
    }
}

impl Stored {
    fn into_model(self) -> Result<Model, Error> {
        let Self { n_features, support: features, support_coef: values, intercept, .. } = self;
        let loss = Loss::named(&self.loss)?;
        let loss = match (self.huber_delta, loss.parameters().is_empty()) {
            (Some(delta), _) => loss.with_parameter(HUBER_DELTA, delta)?,
            (None, true) => loss,
            (None, false) => {
                return Err(Error::Unsupported { reason: "the loss needs its huber_delta" });
            }
        };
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
        Model { loss, n_features, coefficients: Coefficients { features, values, intercept } }
            .checked()
    }
}

impl Serialize for Model {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let loss = self.loss.name();
        let huber_delta = match self.loss.parameters()[..] {
            [] if Loss::named(loss).is_ok() => None,
            [(HUBER_DELTA, delta)] => Some(delta),
            _ => {
                return Err(ser::Error::custom(format!(
                    "a model with a {loss} loss cannot be stored"
                )));
            }
        };
        let Coefficients { features: support, values: support_coef, intercept } =
            self.coefficients.clone();
        let (loss, n_features) = (loss.to_owned(), self.n_features);
        Stored { version: VERSION, loss, huber_delta, n_features, support, support_coef, intercept }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Model {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?.into_model().map_err(de::Error::custom)
    }
}
