//! What a Parquet file says about its columns, and what pandas adds to that.

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::ColumnDescriptor;
use serde_json::Value;

use crate::draft::Declared;
use crate::table::planner::Type;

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
        !matches!(self, Self::Range(..) | Self::Other(_))
    }
}

pub(super) struct Field {
    pub name: String,
    /// Its position among the file's columns.
    pub leaf: usize,
    pub meaning: Meaning,
    pub column_type: Type,
}

pub(super) struct Schema {
    /// Any index comes first, as in the CSV file that pandas would write.
    pub fields: Vec<Field>,
    /// Whether the index only counts the rows from 0, and so is no column.
    pub counts_rows: bool,
}

impl Schema {
    pub fn of(file: &FileMetaData) -> Self {
        let entry =
            file.key_value_metadata().into_iter().flatten().find(|entry| entry.key == "pandas");
        let pandas: Value = entry
            .and_then(|entry| serde_json::from_str(entry.value.as_ref()?).ok())
            .unwrap_or_default();
        let list = |key: &str| pandas[key].as_array().map_or(&[][..], Vec::as_slice);
        let is_categorical = |column: &&Value| column["pandas_type"] == "categorical";
        let categorical: Vec<&Value> = list("columns")
            .iter()
            .filter(is_categorical)
            .map(|column| &column["field_name"])
            .collect();

        let (schema, mut fields) = (file.schema_descr(), Vec::<Field>::new());
        for (leaf, column) in schema.columns().iter().enumerate() {
            let meaning = meaning(column);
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
                Meaning::Uuid => Type::Text(Declared::Nothing),
                _ if is_string && categorical.iter().any(|field| **field == name) => {
                    Type::Text(Declared::CategoryType)
                }
                _ if is_string => Type::Text(Declared::Strings),
                _ => Type::Number,
            };
            if column_type == Type::Index && name.starts_with("__index_level_") {
                name.clear();
            }
            fields.push(Field { name: name.trim().to_owned(), leaf, meaning, column_type });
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
        Self { fields, counts_rows }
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
        (Some(LogicalType::Unknown), ..) => Meaning::Other("nothing but nulls"),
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
