//! The flags that say how to read a data file.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use celer_io::{Data, Decimal, Format, Reader};
use clap::ValueEnum;

use crate::builder::given;
use crate::exit::{Result, refuse};

const READING: &str = "Reading (detected unless given)";

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Data")]
pub struct ReadingArgs {
    /// The table's column to predict: a name, a number from 1, or `last`. Several make a multitask model; --loss cox takes `time,event` or `start,stop,event`
    #[arg(long, value_name = "COLUMN,...")]
    target: Vec<String>,
    /// Take the target from this file, joined by row name if both files have them
    #[arg(long, value_name = "FILE")]
    target_file: Option<PathBuf>,
    /// Add this table's columns, unpenalised, joined by row name or by PLINK's identifiers
    #[arg(long, value_name = "FILE")]
    pub covariates: Option<PathBuf>,
    /// Leave out these columns of the table
    #[arg(long, value_name = "COLUMN,...")]
    ignore: Vec<String>,
    /// The table's column that names its rows
    #[arg(long, value_name = "COLUMN")]
    row_names: Option<String>,
    /// Leave out the table's rows that have a missing value, and say how many
    #[arg(long)]
    drop_missing: bool,
    /// The workbook's sheet: a name, or a number from 1 [default: the first]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The file has a row for each feature and a column for each sample
    #[arg(long)]
    transpose: bool,
    /// Add this column of the table to the linear predictor, as the log of an exposure is for counts
    #[arg(long, value_name = "COLUMN")]
    pub offset: Option<String>,
    /// Add the one column of this file to the linear predictor
    #[arg(long, value_name = "FILE", conflicts_with = "offset")]
    pub offset_file: Option<PathBuf>,

    /// The format of a text file
    #[arg(long, help_heading = READING)]
    format: Option<FormatName>,
    /// The encoding of a text file, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", help_heading = READING)]
    encoding: Option<String>,
    /// What separates cells: a character, `tab` or `space`
    #[arg(long, value_name = "CHAR", value_parser = delimiter, help_heading = READING)]
    delimiter: Option<u8>,
    /// The decimal mark; giving it also allows thousands separators
    #[arg(long, value_name = "MARK", help_heading = READING)]
    decimal: Option<DecimalName>,
    /// The line that holds the column names; those above are skipped
    #[arg(long, value_name = "LINE", value_parser = clap::value_parser!(u32).range(1..), help_heading = READING)]
    header_line: Option<u32>,
    /// The table has no column names
    #[arg(long, conflicts_with = "header_line", help_heading = READING)]
    no_header: bool,
    /// Leave out these lines of the table
    #[arg(long, value_name = "LINE,...", value_delimiter = ',', help_heading = READING)]
    skip_line: Vec<usize>,
    /// The index of a LIBSVM file's first column
    #[arg(long, value_name = "0|1", value_parser = clap::value_parser!(u8).range(0..=1), help_heading = READING)]
    pub first_index: Option<u8>,
    /// The most rows or columns that a header or an index may claim [default: 20000000]
    #[arg(long, value_name = "N", help_heading = READING)]
    max_dimension: Option<usize>,
    /// The most that a compressed file may expand to [default: 200 times its size, from 100MB to 8GB]
    #[arg(long, value_name = "SIZE", value_parser = celer::parse_size, help_heading = READING)]
    max_expanded: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum FormatName {
    Table,
    Libsvm,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum DecimalName {
    Point,
    Comma,
}

fn delimiter(text: &str) -> std::result::Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        [byte] => Ok(*byte),
        _ => Err("expected one ASCII character, `tab` or `space`"),
    }
}

/// Splits lists at their commas; `\,` stands for a comma within a name.
pub fn names(lists: &[String]) -> Vec<String> {
    // No argument can hold a zero byte, so one can stand in for the escaped commas.
    let joined = lists.join(",").replace("\\,", "\0");
    joined.split_terminator(',').map(|name| name.trim().replace('\0', ",")).collect()
}

impl ReadingArgs {
    pub fn targets(&self) -> Vec<String> {
        names(&self.target)
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        [&self.target_file, &self.offset_file, &self.covariates]
            .into_iter()
            .flatten()
            .map(PathBuf::as_path)
    }

    /// A reader with every flag but `--target` and `--offset`, whose meaning depends on the command.
    pub fn reader(&self) -> Reader {
        let decimal = self.decimal.map(|name| match name {
            DecimalName::Point => Decimal::Point,
            DecimalName::Comma => Decimal::Comma,
        });
        let mut reader = given(Reader::new(), decimal, Reader::decimal);
        reader = given(reader, self.encoding.as_ref(), Reader::encoding);
        reader = given(reader, self.max_dimension, Reader::max_dimension);
        reader = given(reader, self.max_expanded.map(|bytes| bytes as u64), Reader::max_expanded);
        let format = self.format.map(|name| match name {
            FormatName::Table => Format::Table,
            FormatName::Libsvm => Format::Libsvm,
        });
        let header_line =
            if self.no_header { Some(0) } else { self.header_line.map(|line| line as usize) };
        reader = reader
            .ignore(names(&self.ignore))
            .drop_missing(self.drop_missing)
            .transpose(self.transpose);
        reader = given(reader, self.sheet.as_ref(), Reader::sheet);
        reader = given(reader, self.offset_file.as_ref(), Reader::offset_file);
        reader = given(reader, format, Reader::format);
        reader = given(reader, header_line, Reader::header_line);
        reader = given(reader, self.target_file.as_ref(), Reader::target_file);
        reader = given(reader, self.covariates.as_ref(), Reader::covariates);
        reader = given(reader, self.row_names.as_ref(), Reader::row_names);
        reader = given(reader, self.delimiter, Reader::delimiter);
        reader = given(reader, self.first_index.map(usize::from), Reader::first_index);
        reader.skip_lines(self.skip_line.iter().copied())
    }

    /// Reads a file, or standard input for `-`.
    pub fn read(reader: &Reader, path: &Path) -> Result<Data> {
        Ok(match path.to_str() {
            Some("-") if io::stdin().is_terminal() => {
                refuse!("- stands for standard input, but nothing is piped in")
            }
            Some("-") => reader.read_from(io::stdin().lock(), "standard input")?,
            _ => reader.read(path)?,
        })
    }
}
