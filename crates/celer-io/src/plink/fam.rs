//! The samples of a `.fam` file, and the phenotypes after its five columns of pedigree.

use celer_coding::internal::fold;

use super::missing::is_missing_in_plink;
use super::samples::Samples;
use crate::data::Target;
use crate::error::{Error, Result, quoted, refuse};
use crate::labels::Labels;
use crate::lines::Lines;
use crate::reader::{Reader, Targets};
use crate::setting::{LOGISTIC, MULTINOMIAL, TARGET_FILE, TARGETS};

/// Family, individual, father, mother and sex.
const PEDIGREE: usize = 5;

/// Whether a setting that groups the rows names the `.fam` file's first column.
pub(crate) fn names_family(column: &str) -> bool {
    fold(column) == "fid"
}

/// The samples, and the phenotypes that the settings ask for. One that is not a number is NaN.
pub(crate) fn read(
    mut lines: Lines,
    settings: &Reader,
    notes: &mut Vec<String>,
) -> Result<(Samples, Vec<Target>)> {
    let (mut samples, mut targets, limits) = (Samples::default(), Vec::new(), lines.limits);
    let (mut width, mut bytes) = (None, 0);
    let leads = lines.peek(words_over_numbers)?;
    while let Some((number, line)) = lines.next()? {
        let line = String::from_utf8_lossy(line);
        let cells: Vec<&str> = line.split_ascii_whitespace().collect();
        if cells.is_empty() {
            continue;
        }
        if width.is_none() {
            check_first_line(&cells).map_err(|error| error.on_line(number))?;
            targets = choose(cells.len() - PEDIGREE, &leads, settings, notes)?;
        }
        let width = *width.get_or_insert(cells.len());
        if cells.len() != width {
            let message =
                format!("there are {} cells, where the first line has {width}", cells.len());
            return Err(Error::new(message).on_line(number));
        }
        // Both identifiers, the row's name, and an index of them for joins.
        bytes += 2 * (cells[0].len() + cells[1].len()) + 200 + 8 * targets.len();
        limits.dimension(samples.len() as u64 + 1, "samples")?;
        limits.memory(bytes as u64)?;
        samples.families.push(cells[0].to_owned());
        samples.individuals.push(cells[1].to_owned());
        for (at, target) in &mut targets {
            push(target, cells[PEDIGREE + *at]).map_err(|error| error.on_line(number))?;
        }
    }
    if samples.len() == 0 {
        refuse!("there are no samples");
    }
    Ok((samples, targets.into_iter().map(|(_, target)| target).collect()))
}

/// For each phenotype, by how many its words outnumber its numbers in the first lines.
fn words_over_numbers(lines: &mut Lines) -> Result<Vec<isize>> {
    /// Arbitrary: as many as are looked at in a table.
    const FIRST_LINES: usize = 200;
    let mut leads = Vec::new();
    while let Some((_, line)) = lines.next()?.filter(|&(number, _)| number <= FIRST_LINES) {
        let line = String::from_utf8_lossy(line);
        for (at, cell) in line.split_ascii_whitespace().skip(PEDIGREE).enumerate() {
            leads.resize(leads.len().max(at + 1), 0);
            if !is_missing_in_plink(cell) {
                leads[at] += if cell.parse::<f64>().is_ok() { -1 } else { 1 };
            }
        }
    }
    Ok(leads)
}

fn check_first_line(cells: &[&str]) -> Result<()> {
    if cells.len() < PEDIGREE {
        refuse!(
            "there are {} cells, where a sample has 6, between spaces or tabs: family, individual, \
             father, mother, sex and phenotype",
            cells.len()
        );
    } else if cells[1].eq_ignore_ascii_case("IID") {
        refuse!("this is a header, which a .fam file does not have; delete it");
    }
    Ok(())
}

/// Which of `count` phenotypes are the targets, each with no values yet.
fn choose(
    count: usize,
    words_over_numbers: &[isize],
    settings: &Reader,
    notes: &mut Vec<String>,
) -> Result<Vec<(usize, Target)>> {
    let find = |name: &String| {
        let number = match &*fold(name) {
            "last" => Some(count),
            "phenotype" => Some(1),
            name => name.strip_prefix("phenotype").unwrap_or(name).parse().ok(),
        };
        number.filter(|number| (1..=count).contains(number)).map(|number| number - 1)
    };
    let chosen: Vec<usize> = match &settings.targets {
        _ if settings.target_file.is_some() => Vec::new(),
        Targets::IfPresent(names) => {
            let own = |name: &String| find(name).filter(|_| name.starts_with("phenotype"));
            names.iter().map(own).collect::<Option<_>>().unwrap_or_default()
        }
        Targets::Named(names) if !names.is_empty() => {
            if let Some(name) = names.iter().find(|name| find(name).is_none()) {
                refuse!(
                    "{TARGETS} names {}, but the phenotypes here go by number, and there are {count}; \
                     name another file with {TARGET_FILE}",
                    quoted(name)
                );
            }
            names.iter().filter_map(find).collect()
        }
        _ => Vec::from_iter((count > 0).then_some(0)),
    };
    if let ([at], 2..) = (&chosen[..], count) {
        notes.push(format!(
            "the target is phenotype {} of the {count} in the .fam file, its column {}; {TARGETS} picks another",
            at + 1,
            PEDIGREE + at + 1
        ));
    }
    let target = |at: usize| {
        let name = if at == 0 { "phenotype".to_owned() } else { format!("phenotype{}", at + 1) };
        let holds_words = words_over_numbers.get(at).is_some_and(|&lead| lead > 0);
        let has_labels = settings.labels || (settings.labels_if_text && holds_words);
        let classes = (has_labels && chosen.len() == 1).then(Labels::default);
        (at, Target { classes, has_own_name: true, ..Target::numeric(name, Vec::new()) })
    };
    Ok(chosen.iter().copied().map(target).collect())
}

fn push(target: &mut Target, cell: &str) -> Result<()> {
    let number = cell.parse::<f64>().ok().filter(|number| number.is_finite());
    let value = match (&mut target.classes, number) {
        _ if is_missing_in_plink(cell) => f64::NAN,
        (Some(classes), _) => classes.position(cell.as_bytes(), number),
        (None, Some(number)) => number,
        (None, None) => refuse!(
            "the phenotype is {}, which is not a finite number; mend it, or for classes pass \
             {LOGISTIC} or {MULTINOMIAL}",
            quoted(cell)
        ),
    };
    target.values.push(value);
    Ok(())
}
