//! Sizes in bytes, as people write them.

use crate::Error;

/// Reads a size such as `300MB`, `1.5 GiB` or `4096` as a number of bytes.
///
/// kB, MB, GB and TB are powers of 1,000; KiB, MiB, GiB and TiB of 1,024. Letter case and the final
/// B do not matter.
///
/// ```
/// assert_eq!(celer::parse_size("300MB")?, 300_000_000);
/// assert_eq!(celer::parse_size("1.5 kib")?, 1536);
/// assert!(celer::parse_size("lots").is_err());
/// # Ok::<(), celer::Error>(())
/// ```
pub fn parse_size(text: &str) -> Result<usize, Error> {
    let lower = text.trim().to_ascii_lowercase();
    let rest = lower.strip_suffix('b').unwrap_or(&lower);
    let (rest, base) = rest.strip_suffix('i').map_or((rest, 1000.0_f64), |rest| (rest, 1024.0));
    let prefixed =
        (1..).zip(['k', 'm', 'g', 't']).find_map(|(power, c)| Some((rest.strip_suffix(c)?, power)));
    let (number, power) = prefixed.unwrap_or((rest, 0));
    let bytes = number.trim().parse::<f64>().map(|number| number * base.powi(power));
    match bytes {
        Ok(bytes) if (0.0..usize::MAX as f64).contains(&bytes) && (power > 0 || base == 1000.0) => {
            Ok(bytes.round() as usize)
        }
        _ => Err(Error::Setting {
            name: "the size",
            value: format!("{text:?}"),
            expected: "a number of bytes, with or without a unit, as in 300MB or 2GiB",
        }),
    }
}
