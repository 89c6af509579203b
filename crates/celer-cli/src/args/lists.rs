//! The lists of `--groups`, `--penalty-weights` and the bounds: bare values in order, or `name=value` for some.

use std::path::Path;

use celer_workflow::Values;

use crate::exit::{Result, refuse};

/// The items of `list`, which may be the name of a file with one on each line.
pub fn texts(flag: &str, list: &str) -> Result<Values<String>> {
    let is_file = Path::new(list).exists();
    let text = if is_file { celer_io::read_text(list, None)? } else { list.to_owned() };
    let text = text.trim();
    let separators: &[char] = if text.contains(['\n', '\r']) { &['\n', '\r'] } else { &[','] };
    let items: Vec<&str> =
        text.split(separators).map(str::trim).filter(|item| !item.is_empty()).collect();

    let unquoted = |text: &str| text.trim().trim_matches('"').to_owned();
    let pair = |item: &&str| {
        item.rsplit_once(['=', ',', ';', '\t'])
            .map(|(name, value)| (unquoted(name), unquoted(value)))
    };
    match items.iter().map(pair).collect::<Option<Vec<_>>>() {
        Some(pairs) if !pairs.is_empty() => {
            match pairs.iter().find(|(_, value)| value.is_empty()) {
                Some((name, _)) => refuse!("{flag} gives {name:?} no value"),
                None => Ok(Values::ByName(pairs)),
            }
        }
        _ if items.iter().any(|item| item.contains('=')) => {
            refuse!("{flag} mixes name=value with bare values")
        }
        _ if !is_file
            && items.len() == 1
            && list.contains(['.', '/'])
            && list.parse::<f64>().is_err() =>
        {
            refuse!("{flag} is {list:?}, which is not a file")
        }
        _ => Ok(Values::InOrder(items.into_iter().map(String::from).collect())),
    }
}

/// The same, where each value is a number.
pub fn numbers(flag: &str, list: Option<&str>) -> Result<Values<f64>> {
    let number = |text: &String| match text.parse() {
        Ok(number) => Ok(number),
        Err(_) => refuse!("{flag} has {text:?}, which is not a number"),
    };
    Ok(match list.map(|list| texts(flag, list)).transpose()? {
        Some(Values::InOrder(texts)) => {
            Values::InOrder(texts.iter().map(number).collect::<Result<_>>()?)
        }
        Some(Values::ByName(pairs)) => {
            let pairs = pairs.into_iter().map(|(name, text)| Ok((name, number(&text)?)));
            Values::ByName(pairs.collect::<Result<_>>()?)
        }
        _ => Values::Unset,
    })
}

/// One number for all features, or a list.
pub fn bounds(flag: &str, list: Option<&str>) -> Result<Values<f64>> {
    match list.map(|list| list.trim().parse()) {
        Some(Ok(bound)) => Ok(Values::Common(bound)),
        _ => numbers(flag, list),
    }
}
