//! The flags for fits that shrink large coefficients less than the Lasso does.

use celer::{Glm, PenaltyKind};
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::builder::given;
use crate::output;

#[derive(clap::Args)]
pub struct PenaltyArgs {
    /// The Lasso's penalty, or one that shrinks large coefficients less; mcp and scad are not convex
    #[arg(long, default_value = "l1", value_parser = PossibleValuesParser::new(PenaltyKind::NAMES).try_map(|name| name.parse::<PenaltyKind>()))]
    penalty: PenaltyKind,
    /// The multiple of the threshold at which mcp or scad becomes flat [default: 3 and 3.7]
    #[arg(long, value_name = "GAMMA")]
    concavity: Option<f64>,
    /// The share of an unpenalised refit of the selected features. `cv` takes several and picks one
    #[arg(long, value_name = "SHARE", value_delimiter = ',', default_value = "0")]
    pub relax: Vec<f64>,
}

impl PenaltyArgs {
    pub fn apply(&self, glm: Glm) -> Glm {
        if self.concavity.is_some() && self.penalty.default_concavity().is_none() {
            output::note("--concavity has no effect without --penalty mcp or scad");
        }
        given(glm.penalty_kind(self.penalty).relax(self.relax[0]), self.concavity, Glm::concavity)
    }

    /// As "adaptive Lasso" or "MCP", where the convex penalty has the name `convex`.
    pub fn name(&self, convex: &str) -> String {
        match self.penalty {
            PenaltyKind::Adaptive => format!("adaptive {convex}"),
            PenaltyKind::Mcp => "MCP".to_owned(),
            PenaltyKind::Scad => "SCAD".to_owned(),
            _ => convex.to_owned(),
        }
    }
}
