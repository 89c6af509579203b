//! What a Parquet file says about its columns, and what pandas adds to that.

use std::mem::discriminant;

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::ColumnDescriptor;
use serde_json::Value;

use super::arrow::{self, ArrowType};
use super::folder::Partition;
use crate::draft::Declared;
use crate::error::{Result, quoted, refuse};
use crate::table::planner::Type;

pub(super) const NULLS: &str = "nothing but nulls";

/// How stored values are to be understood.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    /// A number, a truth value or a string, as it is stored.
    Plain,
    Unsigned,
    Half,
    /// An integer that is to be divided by ten to this power.
    Decimal(i32),
    /// Ticks since 1970, of which a day has this many.
    Time(i64),
    /// Ticks, of which a second has this many.
    Duration(i64),
    /// The value that the name of a folder gives all rows in it: this one of the file's partition.
    Partition(usize),
    /// Bytes that identify a row.
    Uuid,
    /// An index that pandas describes by its start and step, and does not store.
    Range(i64, i64),
    /// Not read.
    Other(&'static str),
}

impl Meaning {
    /// Whether there are pages to decode.
    pub fn is_read(self) -> bool {
        !matches!(self, Self::Range(..) | Self::Partition(_) | Self::Other(_))
    }
}

#[derive(Clone)]
pub(super) struct Field {
    pub name: String,
    /// Its position among the file's columns.
    pub leaf: usize,
    pub meaning: Meaning,
    pub column_type: Type,
}

#[derive(Clone)]
pub(super) struct Schema {
    /// Any index comes first, as in the CSV file that pandas would write.
    pub fields: Vec<Field>,
    /// Whether the index only counts the rows from 0, and so is no column.
    pub counts_rows: bool,
}

impl Schema {
    pub fn of(file: &FileMetaData, partition: &Partition) -> Result<Self> {
        let note = |key: &str| {
            file.key_value_metadata()?.iter().find(|entry| entry.key == key)?.value.as_deref()
        };
        let pandas: Value =
            note("pandas").and_then(|note| serde_json::from_str(note).ok()).unwrap_or_default();
        let Some(arrow_types) = note("ARROW:schema").map_or(Some(Default::default()), arrow::types)
        else {
            refuse!("the Parquet file's note on its types is damaged");
        };
        let list = |key: &str| pandas[key].as_array().map_or(&[][..], Vec::as_slice);
        let is_categorical = |column: &&Value| column["pandas_type"] == "categorical";
        let categorical: Vec<&Value> = list("columns")
            .iter()
            .filter(is_categorical)
            .map(|column| &column["field_name"])
            .collect();

        let (schema, mut fields) = (file.schema_descr(), Vec::<Field>::new());
        for (leaf, column) in schema.columns().iter().enumerate() {
            let arrow_type = arrow_types.get(&column.path().string()).copied();
            let meaning = match (meaning(column), arrow_type) {
                (Meaning::Plain, Some(ArrowType::Duration(ticks))) => Meaning::Duration(ticks),
                (meaning, _) => meaning,
            };
            // A list's leaves go by the name of the whole.
            let mut name = if column.max_rep_level() > 0 {
                column.path().parts()[0].clone()
            } else {
                column.path().string()
            };
            if column.max_rep_level() > 0 && fields.last().is_some_and(|last| last.name == name) {
                continue;
            }
            let is_string =
                meaning == Meaning::Plain && matches!(column.physical_type(), Physical::BYTE_ARRAY);
            let column_type = match meaning {
                Meaning::Other(what) => Type::Other(what),
                _ if list("index_columns").iter().any(|index| *index == name) => Type::Index,
                Meaning::Time(_) => Type::Other("dates or times"),
                Meaning::Uuid | Meaning::Duration(_) => Type::Text(Declared::Nothing),
                _ if categorical.iter().any(|field| **field == name) => {
                    Type::Text(Declared::CategoryType)
                }
                // A dictionary of strings may only be there to save space.
                _ if is_string => Type::Text(Declared::Strings),
                _ if arrow_type == Some(ArrowType::Dictionary) => {
                    Type::Text(Declared::CategoryType)
                }
                _ => Type::Number,
            };
            if column_type == Type::Index
                && (name.starts_with("__index_level_") || name == "__null_dask_index__")
            {
                name.clear();
            }
            fields.push(Field { name: name.trim().to_owned(), leaf, meaning, column_type });
        }
        for (at, (name, _)) in partition.iter().enumerate() {
            if fields.iter().all(|field| field.name != *name) {
                let is_categorical = categorical.iter().any(|field| **field == *name);
                let declared =
                    if is_categorical { Declared::CategoryType } else { Declared::Nothing };
                fields.push(Field {
                    name: name.clone(),
                    leaf: 0,
                    meaning: Meaning::Partition(at),
                    column_type: Type::Text(declared),
                });
            }
        }
        let mut counts_rows = false;
        for index in list("index_columns") {
            let name = index["name"].as_str().unwrap_or_default().to_owned();
            match index["start"].as_i64().zip(index["step"].as_i64()) {
                Some((0, 1)) if name.is_empty() => counts_rows = true,
                Some((start, step)) => fields.insert(
                    0,
                    Field {
                        name,
                        leaf: 0,
                        meaning: Meaning::Range(start, step),
                        column_type: Type::Index,
                    },
                ),
                None => {}
            }
        }
        fields.sort_by_key(|field| field.column_type != Type::Index);
        Ok(Self { fields, counts_rows })
    }

    /// Drops an index that is not stored. In one part of a table, it does not tell the rows' places.
    pub fn drop_range(&mut self) {
        self.fields.retain(|field| !matches!(field.meaning, Meaning::Range(..)));
        self.counts_rows = false;
    }

    /// Puts the fields in the order of the `whole` table's, which learns the types that it lacked.
    pub fn line_up(&mut self, whole: &mut Self) -> Result<()> {
        let names =
            |schema: &Self| Vec::from_iter(schema.fields.iter().map(|field| field.name.clone()));
        let (own, theirs) = (names(self), names(whole));
        if own != theirs {
            let lone =
                own.iter().chain(&theirs).find(|name| own.contains(name) != theirs.contains(name));
            if let Some(name) = lone.or(own.first().filter(|_| own.len() != theirs.len())) {
                refuse!(
                    "the folder's files differ in the column {}, so they are not one table",
                    quoted(name)
                );
            }
            self.fields
                .sort_by_cached_key(|field| theirs.iter().position(|name| *name == field.name));
        }
        for (field, known) in self.fields.iter().zip(&mut whole.fields) {
            let is_duration = |field: &Field| matches!(field.meaning, Meaning::Duration(_));
            let is_alike = discriminant(&field.column_type) == discriminant(&known.column_type)
                && is_duration(field) == is_duration(known);
            if known.meaning == Meaning::Other(NULLS) {
                *known = field.clone();
            } else if !is_alike && field.meaning != Meaning::Other(NULLS) {
                refuse!(
                    "the column {} has another type than in the folder's other files",
                    quoted(&field.name)
                );
            }
        }
        Ok(())
    }
}

fn meaning(column: &ColumnDescriptor) -> Meaning {
    const DAY: i64 = 86_400;
    let ticks = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => DAY * 1_000,
        TimeUnit::MICROS => DAY * 1_000_000,
        TimeUnit::NANOS => DAY * 1_000_000_000,
    };
    use ConvertedType as Old;
    match (column.logical_type_ref(), column.converted_type(), column.physical_type()) {
        _ if column.max_rep_level() > 0 => Meaning::Other("lists"),
        (_, Old::DECIMAL, _) => Meaning::Decimal(column.type_scale()),
        (_, Old::DATE, _) => Meaning::Time(1),
        (Some(LogicalType::Timestamp(time)), ..) => Meaning::Time(ticks(&time.unit)),
        (_, Old::TIMESTAMP_MILLIS, _) => Meaning::Time(ticks(&TimeUnit::MILLIS)),
        (_, Old::TIMESTAMP_MICROS, _) => Meaning::Time(ticks(&TimeUnit::MICROS)),
        (.., Physical::INT96) => Meaning::Time(ticks(&TimeUnit::MICROS)),
        (Some(LogicalType::Time(_)), ..)
        | (_, Old::TIME_MILLIS | Old::TIME_MICROS | Old::INTERVAL, _) => Meaning::Other("times"),
        (Some(LogicalType::Float16), ..) => Meaning::Half,
        (Some(LogicalType::Uuid), ..) => Meaning::Uuid,
        (Some(LogicalType::Unknown), ..) => Meaning::Other(NULLS),
        (_, Old::UINT_32 | Old::UINT_64, _) => Meaning::Unsigned,
        (
            Some(LogicalType::String | LogicalType::Enum) | None,
            Old::UTF8 | Old::ENUM | Old::NONE,
            Physical::BYTE_ARRAY,
        ) => Meaning::Plain,
        (.., Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY) => {
            Meaning::Other("documents or raw bytes")
        }
        _ => Meaning::Plain,
    }
}
