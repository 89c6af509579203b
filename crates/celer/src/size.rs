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
    let bytes = parse_size::parse_size(text.trim()).ok().and_then(|bytes| bytes.try_into().ok());
    bytes.ok_or_else(|| Error::Setting {
        name: "the size",
        value: format!("{text:?}"),
        expected: "a number of bytes, with or without a unit, as in 300MB or 2GiB",
    })
}
