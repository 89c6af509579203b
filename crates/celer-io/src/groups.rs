//! Columns whose texts put the rows in groups, such as strata and folds.

use std::collections::HashMap;

/// A column that [`Reader::grouping`](crate::Reader::grouping) asks for.
#[derive(Clone, Debug)]
pub(crate) struct Grouping {
    pub name: &'static str,
    pub column: String,
    /// Its position among all that are asked for.
    pub rank: usize,
}

/// The groups that one or more columns make.
#[derive(Debug)]
pub(crate) struct Groups {
    pub grouping: Grouping,
    /// Each row's position among `texts`, or NaN.
    pub numbers: Vec<f64>,
    pub texts: Vec<String>,
}

/// Makes one set of groups of the columns that share a name, numbered as they first appear.
pub(crate) fn combine(mut columns: Vec<Groups>) -> Vec<Groups> {
    // The columns may come from several files, and a group's text must not depend on which.
    columns.sort_by_key(|groups| (groups.grouping.name, groups.grouping.rank));
    columns.chunk_by(|a, b| a.grouping.name == b.grouping.name).map(cross).collect()
}

fn cross(columns: &[Groups]) -> Groups {
    let mut numbers = vec![0.0; columns[0].numbers.len()];
    let mut texts: Vec<String> = Vec::new();
    for column in columns {
        let earlier_texts = std::mem::take(&mut texts);
        let mut known = HashMap::new();
        for (number, &own) in numbers.iter_mut().zip(&column.numbers) {
            let earlier = *number as usize;
            *number = *known.entry((earlier, own as usize)).or_insert_with(|| {
                let text = &column.texts[own as usize];
                texts.push(match earlier_texts.get(earlier) {
                    Some(start) => format!("{start}, {text}"),
                    None => text.clone(),
                });
                (texts.len() - 1) as f64
            });
        }
    }
    Groups { grouping: columns[0].grouping.clone(), numbers, texts }
}
