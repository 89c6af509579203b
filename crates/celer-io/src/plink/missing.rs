//! PLINK's words for a missing value.

use celer_coding::internal::is_missing;

/// Whether a text is one of PLINK's words for a missing value.
pub(crate) fn is_missing_in_plink(text: &str) -> bool {
    matches!(text, "NONE" | "-9") || is_missing(text.as_bytes())
}
