//! Reads a `.bed` file with the two files beside it.

use std::collections::HashMap;
use std::fs::File;
use std::path::{Path, PathBuf};

use super::bed::Bed;
use super::bim::Bim;
use super::fam;
use super::samples::Samples;
use crate::data::{Data, Features};
use crate::draft::Draft;
use crate::error::{Error, Result, quoted, refuse};
use crate::groups::{Grouping, Groups};
use crate::limits::Limits;
use crate::lines::Lines;
use crate::reader::Reader;
use crate::request::Source;
use crate::stream::Stream;

/// How the note on missing calls starts.
pub const MISSING_CALLS: &str = "missing calls that count as their variant's mean";

/// The `.bed`, `.bim` and `.fam` file of the set that `path` names: by its `.bed` file, or as PLINK does,
/// by their common stem.
pub fn files(path: &Path) -> [PathBuf; 3] {
    let with = |extension: &str| {
        let mut name = path.as_os_str().to_owned();
        name.push(format!(".{extension}"));
        PathBuf::from(name)
    };
    if !path.exists() && with("bed").is_file() {
        return ["bed", "bim", "fam"].map(with);
    }
    let is_upper = path.extension().is_some_and(|extension| extension == "BED");
    let [bim, fam] = if is_upper { ["BIM", "FAM"] } else { ["bim", "fam"] };
    [path.to_owned(), path.with_extension(bim), path.with_extension(fam)]
}

/// Whether a file is placed as a `.bed` file is, whatever it holds.
pub(crate) fn is_in_a_set(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "bed")
        && files(path).iter().all(|file| file.exists())
}

pub(crate) fn read(path: &Path, file: &File, settings: &Reader) -> Result<Draft> {
    let ([_, bim, fam], mut notes) = (files(path), Vec::new());
    let (samples, targets) =
        read_text(&fam, settings, settings.limits, |lines| fam::read(lines, settings, &mut notes))?;
    let bim = read_text(&bim, settings, settings.limits.holding(samples.bytes()), Bim::read)?;
    let mut bed = Bed::open(file, bim, samples, &mut notes)?;

    // The columns are a model's, or else the file's own.
    let names = match (&settings.variants, &settings.features) {
        (Some(variants), names) => {
            settings.limits.afford(
                16 * settings.limits.dimension(variants.count as u64, "variants")? as u64,
            )?;
            bed.columns = variants.columns(&bed.bim, settings.impute, &mut notes)?;
            names.clone().filter(|names| names.len() == variants.count)
        }
        (None, wanted) => {
            let n_missing = bed.count_first_alleles();
            notes.extend((n_missing > 0).then(|| format!("{MISSING_CALLS}: {n_missing}")));
            let names = bed.bim.feature_names(&mut notes);
            if let Some(wanted) = wanted {
                pick_by_name(&mut bed, &names, wanted)?;
                notes
                    .push("the model knows no alleles, so the .bim file's first is counted".into());
            }
            Some(wanted.clone().unwrap_or(names))
        }
    };

    let by_family =
        settings.groupings.iter().filter(|grouping| fam::names_family(&grouping.column));
    let groups = by_family.map(|grouping| families(&bed.samples, grouping)).collect();
    let row_names = bed.samples.row_names();
    let mut data = Data { groups, ..Data::new(Features::Genotypes(Box::new(bed))) };
    (data.targets, data.feature_names, data.row_names, data.notes) =
        (targets, names, Some(row_names), notes);
    Ok(Draft::matrix(data, Source::Plink))
}

fn read_text<T>(
    path: &Path,
    settings: &Reader,
    limits: Limits,
    parse: impl FnOnce(Lines) -> Result<T>,
) -> Result<T> {
    let read = || {
        let file = File::open(path).map_err(|error| {
            Error::from(error).and("a .bed file needs its .bim and .fam file beside it")
        })?;
        let stream = Stream::new(file)?.decompressed(limits)?;
        parse(Lines::new(stream, settings.encoding.as_deref(), limits)?)
    };
    read().map_err(|error| error.in_file(path.display()))
}

fn pick_by_name(bed: &mut Bed, names: &[String], wanted: &[String]) -> Result<()> {
    let known: HashMap<&String, _> = names.iter().zip(bed.columns.iter().copied()).collect();
    if let Some(name) = wanted.iter().find(|name| !known.contains_key(name)) {
        refuse!("the feature {} is not a variant of the .bim file", quoted(name));
    }
    bed.columns = wanted.iter().map(|name| known[name]).collect();
    Ok(())
}

/// The families as groups. A sample without a family is a group by its own name.
fn families(samples: &Samples, grouping: &Grouping) -> Groups {
    let numbers = samples.number_families(0..samples.len());
    let mut texts = Vec::new();
    for (sample, &number) in numbers.iter().enumerate() {
        if number == texts.len() {
            let names =
                if samples.has_family(sample) { &samples.families } else { &samples.individuals };
            texts.push(names[sample].clone());
        }
    }
    let numbers = numbers.into_iter().map(|number| number as f64).collect();
    Groups { grouping: grouping.clone(), numbers, texts }
}
