//! The variants that a model uses, and finding them in another `.bim` file.

use std::collections::HashMap;

use celer_linalg::internal::AlleleCount;

use super::bim::Bim;
use crate::error::{Result, quoted, refuse};
use crate::setting::IMPUTE;

/// What PLINK writes for an allele that no sample has.
const UNSEEN: [&str; 2] = ["0", "."];

/// What a model needs to know of the genotypes that it was fitted to.
///
/// [`Data::variants`](crate::Data::variants) gives it, and [`Reader::variants`](crate::Reader::variants)
/// takes it. With the feature `serde` it can be saved.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Variants {
    /// The number of columns, used or not.
    #[doc(hidden)]
    pub count: usize,
    #[doc(hidden)]
    pub used: Vec<Variant>,
}

/// One of [`Variants`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Variant {
    /// Its column.
    pub feature: usize,
    /// Its name in the `.bim` file.
    pub name: String,
    /// The allele that is counted, and the other.
    pub alleles: [String; 2],
    /// What a missing call counts as.
    pub mean: f64,
}

impl Variant {
    /// Whether the other strand has the same two alleles, the other way round.
    fn is_palindromic(&self) -> bool {
        ["AT", "TA", "CG", "GC"].contains(&&*self.alleles.concat().to_ascii_uppercase())
    }

    /// Whether `alleles` are these the other way round. There is no answer if they are others.
    fn is_swapped(&self, [first, second]: [&str; 2]) -> Option<bool> {
        let agree = |theirs: [&str; 2]| {
            let pairs = || self.alleles.iter().map(String::as_str).zip(theirs);
            let is_unseen = |(a, b): &(&str, &str)| UNSEEN.contains(a) || UNSEEN.contains(b);
            let known = || pairs().filter(|pair| !is_unseen(pair));
            known().all(|(a, b)| a.eq_ignore_ascii_case(b))
                && (known().count() > 0 || pairs().all(|(a, b)| a == b))
        };
        [false, true]
            .into_iter()
            .find(|&swap| agree(if swap { [second, first] } else { [first, second] }))
    }
}

impl Variants {
    /// The model's columns in a file with this `bim`. Those that it does not use are 0. With `fills_absent`,
    /// a variant that the file lacks counts as missing in every sample.
    pub(crate) fn columns(
        &self,
        bim: &Bim,
        fills_absent: bool,
        notes: &mut Vec<String>,
    ) -> Result<Vec<AlleleCount>> {
        let mut places: HashMap<&str, Vec<usize>> =
            self.used.iter().map(|variant| (&*variant.name, Vec::new())).collect();
        for at in 0..bim.len() {
            places.get_mut(bim.get(at).0).into_iter().for_each(|places| places.push(at));
        }

        let mut columns =
            vec![AlleleCount { position: None, swapped: false, fill: 0.0 }; self.count];
        let (mut absent, mut swapped) = (Vec::new(), Vec::new());
        let mut ambiguous = Vec::new();
        for variant in &self.used {
            let (name, named) = (quoted(&variant.name), &places[&*variant.name]);
            if variant.feature >= self.count || !(0.0..=2.0).contains(&variant.mean) {
                refuse!("the model's record of the variant {name} is damaged");
            }
            let alike = |&at: &usize| Some((at, variant.is_swapped(bim.get(at).1)?));
            let alike: Vec<(usize, bool)> = named.iter().filter_map(alike).collect();
            // Of true twins, the one in the same place as in the fit is meant.
            let in_place = alike.iter().find(|(at, _)| *at == variant.feature);
            let found = match (&alike[..], in_place, named.first()) {
                ([only], ..) | (_, Some(only), _) => Some(*only),
                ([], _, None) => None,
                ([], _, Some(&at)) => refuse!(
                    "the variant {name} has the alleles {} here, and had {} in the fit; \
                     if the strands differ, flip them first",
                    quoted(bim.get(at).1.join("/")),
                    quoted(variant.alleles.join("/"))
                ),
                _ => refuse!("{} variants are called {name}, with the same alleles", alike.len()),
            };
            let column = AlleleCount {
                position: found.map(|(at, _)| at as u32),
                swapped: found.is_some_and(|(_, swapped)| swapped),
                fill: variant.mean,
            };
            absent.extend(found.is_none().then_some(name.clone()));
            if column.swapped && variant.is_palindromic() {
                ambiguous.push(name);
            } else if column.swapped {
                swapped.push(name);
            }
            columns[variant.feature] = column;
        }

        let tally = |names: &[String]| {
            Some(format!(
                "{} of the model's {} variants, first {}",
                names.len(),
                self.used.len(),
                names.first()?
            ))
        };
        match tally(&absent) {
            Some(tally) if fills_absent => notes.push(format!("means are filled in for {tally}")),
            Some(tally) => {
                refuse!("the .bim file lacks {tally}; {IMPUTE} fills in their means from the fit")
            }
            None => {}
        }
        notes.extend(tally(&swapped).map(|tally| {
            format!("the alleles are swapped in {tally}, and are counted as in the fit")
        }));
        notes.extend(tally(&ambiguous).map(|tally| {
            format!(
                "the alleles A/T or C/G are swapped in {tally}, which is ambiguous: they are counted as in the \
                 fit, but if the strands differ they are counted backwards, so align the strands first"
            )
        }));
        Ok(columns)
    }
}
