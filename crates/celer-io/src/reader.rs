//! The settings, and the choice of a reader for each file.

use std::fs::File;
use std::io::Seek;
use std::path::Path;

use crate::data::{Data, Features, Target};
use crate::dense::Dense;
use crate::error::{Error, Result, refuse};
use crate::limits::Limits;
use crate::lines::Lines;
use crate::stream::Stream;
use crate::{archive, libsvm, npy};

/// Reads data sets.
#[derive(Clone, Debug, Default)]
pub struct Reader {
    pub(crate) limits: Limits,
    pub(crate) first_index: Option<usize>,
}

impl Reader {
    /// A reader that detects everything, with the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads a file, or a folder with `X.npy` or `X.npz` and `y.npy`.
    ///
    /// A dense `.npy` file is mapped, so it must not change while the result lives.
    pub fn read(&self, path: impl AsRef<Path>) -> std::result::Result<Data, Error> {
        let path = path.as_ref();
        let data = if path.is_dir() {
            self.read_folder(path)
        } else {
            self.read_file(path)
        };
        data.map_err(|error| error.in_file(path.display()))
    }

    fn read_folder(&self, folder: &Path) -> Result<Data> {
        let Some(x) = ["X.npy", "X.npz"]
            .iter()
            .map(|name| folder.join(name))
            .find(|path| path.exists())
        else {
            refuse!("the folder has no X.npy or X.npz");
        };
        let mut data = self.read(x)?;
        if let Features::Dense(y) = self.read(folder.join("y.npy"))?.x {
            data.set_targets(Target::columns_of(&y))?;
        }
        Ok(data)
    }

    fn read_file(&self, path: &Path) -> Result<Data> {
        let file = File::open(path)?;
        let stream = Stream::new(&file)?;
        if stream.head().starts_with(npy::MAGIC) {
            (&file).rewind()?;
            Ok(Data::new(Features::Dense(Dense::open(&file, self.limits)?)))
        } else if stream.head().starts_with(archive::MAGIC) {
            archive::read(&file, self)
        } else {
            self.read_plain(stream.decompressed(self.limits)?)
        }
    }

    pub(crate) fn read_plain(&self, stream: Stream) -> Result<Data> {
        libsvm::read(Lines::new(stream, None)?, self)
    }
}
