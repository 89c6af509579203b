//! The types that Arrow has and Parquet lacks. Writers keep them in a note beside the file's schema.

use std::collections::HashMap;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use polars_arrow_format::ipc::planus::ReadAsRoot;
use polars_arrow_format::ipc::{MessageHeaderRef, MessageRef, TimeUnit, TypeRef};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ArrowType {
    /// Stored as ticks, of which a second has this many.
    Duration(i64),
    /// A data frame's categorical type.
    Dictionary,
}

/// The columns of those types, by name. There is no answer if the note is damaged.
pub(super) fn types(note: &str) -> Option<HashMap<String, ArrowType>> {
    let bytes = STANDARD.decode(note).ok()?;
    // The message follows its length, and in newer files a marker before that.
    let message = bytes.strip_prefix(&[0xff; 4]).unwrap_or(&bytes).get(4..)?;
    let MessageHeaderRef::Schema(schema) =
        MessageRef::read_as_root(message).ok()?.header().ok()??
    else {
        return None;
    };
    let mut types = HashMap::new();
    for field in schema.fields().ok()?? {
        let field = field.ok()?;
        let arrow_type = match field.type_().ok().flatten() {
            Some(TypeRef::Duration(duration)) => {
                ArrowType::Duration(match duration.unit().ok()? {
                    TimeUnit::Second => 1,
                    TimeUnit::Millisecond => 1_000,
                    TimeUnit::Microsecond => 1_000_000,
                    TimeUnit::Nanosecond => 1_000_000_000,
                })
            }
            _ if field.dictionary().ok()?.is_some() => ArrowType::Dictionary,
            _ => continue,
        };
        types.insert(field.name().ok()??.to_owned(), arrow_type);
    }
    Some(types)
}
