//! `--loss`, and a flag for each parameter of a loss. All come from the library's list of losses.

use celer::{Choice, Loss};
use celer_workflow::LossChoice;
use clap::builder::PossibleValuesParser;
use clap::error::ErrorKind;
use clap::{Arg, ArgMatches, Command};

use crate::exit::{Result, refuse};

const HUBER_DELTA: &str = "huber_delta";

pub struct LossArgs {
    /// With its default parameters.
    named: Option<Loss>,
    /// The parameters that were given, of this loss or another.
    given: Vec<(&'static str, f64)>,
    chosen: Vec<(&'static str, String)>,
}

/// Each parameter of any loss, with its default and the losses that have it.
fn parameters() -> Vec<(&'static str, f64, String)> {
    let mut all: Vec<(&str, f64, String)> = Vec::new();
    for loss in Loss::built_in() {
        for (name, default) in loss.parameters() {
            match all.iter_mut().find(|(known, ..)| *known == name) {
                Some((.., owners)) => *owners += &format!(" or {}", loss.name()),
                None => all.push((name, default, loss.name().to_owned())),
            }
        }
    }
    all
}

/// Each choice of any loss, and the loss that has it.
fn choices() -> impl Iterator<Item = (Choice, &'static str)> {
    let of = |loss: Loss| loss.choices().into_iter().map(move |choice| (choice, loss.name()));
    Loss::built_in().into_iter().flat_map(of)
}

fn flag(parameter: &str) -> String {
    parameter.replace('_', "-")
}

impl clap::Args for LossArgs {
    fn augment_args(command: Command) -> Command {
        let losses = Loss::built_in();
        let uses = losses.iter().map(|loss| format!("{} for {}", loss.name(), loss.purpose()));
        let loss = Arg::new("loss")
            .long("loss")
            .value_name("LOSS")
            .help(
                uses.collect::<Vec<_>>().join(", ")
                    + " [default: squared; for a target of text, logistic or multinomial]",
            )
            .value_parser(PossibleValuesParser::new(losses.iter().map(Loss::name)))
            .hide_possible_values(true);
        let parameter = |(name, default, owners): (&'static str, f64, String)| {
            let word = name.rsplit('_').next().unwrap_or(name);
            let unit = if name == HUBER_DELTA { " times the target's scale" } else { "" };
            Arg::new(name)
                .long(flag(name))
                .value_name(word[..1].to_uppercase())
                .help(format!("The {word} of --loss {owners} [default: {default}{unit}]"))
                .value_parser(clap::value_parser!(f64))
        };
        let choice = |(Choice { name, value, options, .. }, owner)| {
            Arg::new(name)
                .long(flag(name))
                .value_name(name.to_uppercase())
                .help(format!("The {name} of --loss {owner} [default: {value}]"))
                .value_parser(PossibleValuesParser::new(options))
        };
        command.arg(loss).args(parameters().into_iter().map(parameter)).args(choices().map(choice))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for LossArgs {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let named = matches.get_one::<String>("loss").map(|name| Loss::named(name)).transpose();
        let named = named.map_err(|error| clap::Error::raw(ErrorKind::InvalidValue, error))?;
        let given =
            parameters().into_iter().filter_map(|(name, ..)| Some((name, *matches.get_one(name)?)));
        let chosen =
            choices().filter_map(|(it, _)| Some((it.name, matches.get_one(it.name).cloned()?)));
        Ok(Self { named, given: given.collect(), chosen: chosen.collect() })
    }

    fn update_from_arg_matches(
        &mut self,
        matches: &ArgMatches,
    ) -> std::result::Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}

impl LossArgs {
    /// The loss with the parameters that were given.
    pub fn loss(&self) -> Result<LossChoice> {
        let mut loss = self.named.clone().unwrap_or_default();
        for &(name, value) in &self.given {
            if loss.parameters().iter().all(|&(own, _)| own != name) {
                let owners = parameters().into_iter().find(|&(known, ..)| known == name);
                refuse!("--{} needs --loss {}", flag(name), owners.unwrap_or_default().2);
            }
            loss = loss.with_parameter(name, value).map_err(celer_workflow::Error::from)?;
        }
        for (name, value) in &self.chosen {
            if loss.choices().iter().all(|own| own.name != *name) {
                let owner = choices().find(|(known, _)| known.name == *name);
                refuse!("--{} needs --loss {}", flag(name), owner.map_or("", |(_, owner)| owner));
            }
            loss = loss.with_choice(name, value).map_err(celer_workflow::Error::from)?;
        }
        Ok(match &self.named {
            None => LossChoice::FromTarget,
            Some(Loss::Huber { .. }) if self.given.is_empty() => LossChoice::Huber,
            Some(_) => loss.into(),
        })
    }
}
