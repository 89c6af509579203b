//! Takes a path or a stream to the reader of its format, and joins a matrix with its target.

use std::fs::File;
use std::io::{Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use crate::data::{Data, Features, Target};
use crate::dense::Dense;
use crate::error::{Error, refuse};
use crate::lines::Lines;
use crate::reader::{Format, Reader, Targets};
use crate::stream::{Stream, rehearse};
use crate::{archive, libsvm, matrix_market, npy, table};

const X_FILES: [&str; 4] = ["X.npy", "X.npz", "X.mtx", "X.mtx.gz"];
const Y_FILES: [&str; 4] = ["y.npy", "y.csv", "y.txt", "y.mtx"];
const OLD_EXCEL_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";

impl Reader {
    /// Reads a file, or a folder that holds `X.npy`, `X.npz` or `X.mtx` beside `y.npy`.
    ///
    /// The format and any compression are told from the contents. A dense `.npy` file of `f64`, `f32`,
    /// `i8` or `u8` is mapped into memory, so it must not be changed while the result lives.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Data, Error> {
        let path = path.as_ref();
        let data = match path.is_dir() {
            true => self.read_folder(path),
            false => self.with_target(|reader| reader.read_file(path)),
        };
        data.map_err(|error| error.in_file(path.display()))
    }

    /// Reads any stream, such as standard input. Messages call it `name`.
    pub fn read_from(&self, source: impl Read, name: &str) -> Result<Data, Error> {
        self.with_target(|reader| reader.read_stream(Stream::new(source)?))
            .map_err(|error| error.in_file(name))
    }

    fn read_folder(&self, folder: &Path) -> Result<Data, Error> {
        let Some(x) = the_one_of(folder, &X_FILES)? else {
            refuse!("the folder has none of {}", X_FILES.join(", "));
        };
        let target_file = match &self.target_file {
            Some(path) => Some(path.clone()),
            None => the_one_of(folder, &Y_FILES)?,
        };
        Self { target_file, ..self.clone() }.with_target(|reader| reader.read_file(&x))
    }

    fn with_target(
        &self,
        read_x: impl FnOnce(&Self) -> Result<Data, Error>,
    ) -> Result<Data, Error> {
        let mut data = match self.target_file {
            Some(_) => read_x(&Self { targets: Targets::None, ..self.clone() })?,
            None => read_x(self)?,
        };
        if data.n_samples() == 0 {
            refuse!("there are no rows of data");
        }
        if let Some(path) = &self.target_file {
            self.add_target(&mut data, path).map_err(|error| error.in_file(path.display()))?;
        }
        if data.targets.is_empty() && matches!(self.targets, Targets::Named(_)) {
            refuse!(
                "there is a matrix but no target; name the file that holds it with --target-file"
            );
        }
        Ok(data)
    }

    fn add_target(&self, data: &mut Data, path: &Path) -> Result<(), Error> {
        let mut reader =
            Self { labels: self.labels, limits: self.limits, decimal: self.decimal, ..Self::new() };
        (reader.encoding, reader.targets) = (self.encoding.clone(), Targets::Rest);
        if matches!(&self.targets, Targets::Named(names) if !names.is_empty()) {
            (reader.targets, reader.features) = (self.targets.clone(), Some(Vec::new()));
        }
        let mut y = reader.read_file(path)?;
        // In a column of text, only the count of rows can tell a header from a label.
        if y.n_samples() + 1 == data.n_samples()
            && let [Target { labels: Some(labels), name, .. }] = &y.targets[..]
            && labels.contains(name)
        {
            y = reader.header_line(0).read_file(path)?;
        }
        y.notes.extend(data.check_rows(&y)?);
        if y.layout.is_some() {
            let count = y.targets.len();
            for (col, target) in y.targets.iter_mut().enumerate() {
                target.name = Target::default_name(col, count);
            }
        }
        data.notes.extend(y.notes.iter().map(|note| format!("in {}, {note}", path.display())));
        match y.x {
            Features::Dense(x) if y.targets.is_empty() => data.set_targets(Target::columns_of(&x)?),
            Features::Sparse(_) if y.targets.is_empty() => refuse!("a target must be dense"),
            _ => data.set_targets(y.targets),
        }
    }

    fn read_file(&self, path: &Path) -> Result<Data, Error> {
        let read = || {
            let mut file = &File::open(path)?;
            // A named pipe can be neither mapped nor rewound.
            let is_regular = file.metadata()?.is_file();
            if is_regular {
                rehearse(file, self.limits)?;
            }
            let stream = Stream::new(file)?;
            if is_regular && stream.head().starts_with(npy::MAGIC) {
                file.rewind()?;
                self.check_flags(Data::new(Features::Dense(Dense::open(file, self.limits)?)))
            } else if is_regular && stream.head().starts_with(archive::MAGIC) {
                self.check_flags(archive::read(file, self)?)
            } else {
                self.read_stream(stream)
            }
        };
        read().map_err(|error| error.in_file(path.display()))
    }

    fn read_stream(&self, stream: Stream) -> Result<Data, Error> {
        let mut stream = stream.decompressed(self.limits)?;
        if !stream.head().starts_with(archive::MAGIC) {
            return self.check_flags(self.read_plain(stream)?);
        }
        // An archive's directory is at its end.
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes)?;
        self.check_flags(archive::read(Cursor::new(bytes), self)?)
    }

    /// Reads a stream that is neither compressed nor an archive.
    pub(crate) fn read_plain(&self, mut stream: Stream) -> Result<Data, Error> {
        if stream.head().starts_with(npy::MAGIC) {
            let header = npy::Header::read(&mut stream)?;
            return Ok(Data::new(Features::Dense(header.load(&mut stream, self.limits)?)));
        }
        if stream.head().starts_with(OLD_EXCEL_MAGIC) {
            refuse!("this is a workbook; save the sheet as CSV");
        }
        let mut lines = Lines::new(stream, self.encoding.as_deref())?;
        match self.format {
            Some(Format::Table) => table::read(lines, self),
            Some(Format::Libsvm) => libsvm::read(lines, self),
            None if lines.peek(matrix_market::is_next)? => matrix_market::read(lines, self.limits),
            None if lines.peek(libsvm::is_next)? => libsvm::read(lines, self),
            None => table::read(lines, self),
        }
    }

    /// Refuses to pass over a setting that the format cannot honour.
    fn check_flags(&self, data: Data) -> Result<Data, Error> {
        match self.table_only_flag() {
            Some(flag) if data.feature_names.is_none() => {
                refuse!("{flag} is for tables, and this file is not one")
            }
            _ => Ok(data),
        }
    }
}

fn the_one_of(folder: &Path, names: &[&str]) -> Result<Option<PathBuf>, Error> {
    let mut present = names.iter().filter(|name| folder.join(name).exists());
    match (present.next(), present.next()) {
        (Some(first), Some(second)) => {
            refuse!(
                "the folder has both {first} and {second}; name the matrix's file, and the target's with --target-file"
            )
        }
        (first, _) => Ok(first.map(|name| folder.join(name))),
    }
}
