//! Numbers, names and tables as text. Names come from files, so they are never trusted to be harmless.

use comfy_table::{CellAlignment, Table, presets};

/// Escapes what a terminal would obey or XML refuse: control codes, changes of writing direction, non-characters.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
        {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}

/// A number to `digits` significant digits, with an exponent only when it is very large or small.
pub fn significant(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits - 1);
    match scientific.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) {
        _ if value == 0.0 => "0".to_owned(),
        Some(exponent @ -4..7) => {
            format!("{value:.*}", (digits as i32 - 1 - exponent).max(0) as usize)
        }
        _ => scientific,
    }
}

/// A coefficient, an alpha or a score, as tables and sentences show it.
pub fn number(value: f64) -> String {
    significant(value, 6)
}

/// A share, as "12.34 %".
pub fn percent(share: f64) -> String {
    // Rounding may leave nothing a hair below 0, and adding zero turns -0 into 0.
    format!("{:.2} %", (share * 1e4).round() / 100.0 + 0.0)
}

/// "1 feature", "2 features".
pub fn count(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// Up to six names, and how many more there are.
pub fn listing(names: impl ExactSizeIterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 6;
    let more = names.len().saturating_sub(SHOWN);
    let shown =
        names.take(SHOWN).map(|name| printable(name.as_ref())).collect::<Vec<_>>().join(", ");
    if more > 0 { format!("{shown} and {more} more") } else { shown }
}

/// Lines of aligned cells. The columns in `left` hold words; the others hold numbers.
pub fn table(rows: &[Vec<String>], left: &[usize]) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING);
    table.add_rows(rows.iter().map(|row| row.iter().map(|cell| printable(cell))));
    for (position, column) in table.column_iter_mut().enumerate() {
        column.set_padding((2, 0));
        if !left.contains(&position) {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    table.trim_fmt() + "\n"
}
