//! A whole reading: the data's file, the files joined to it, and the coding of the result.

use std::io::Read;
use std::path::{Path, PathBuf};

use celer_coding::Message;

use crate::data::{Data, Features};
use crate::draft::Draft;
use crate::error::{Error, refuse};
use crate::join::{Role, join};
use crate::plink::{phenotypes, read as plink};
use crate::reader::{Reader, Targets};
use crate::request::{Request, Source};
use crate::setting::{TARGET_FILE, TRANSPOSE};
use crate::stream::Stream;
use crate::{covariates, features, file, groups, left_out};

const X_FILES: [&str; 4] = ["X.npy", "X.npz", "X.mtx", "X.mtx.gz"];
const Y_FILES: [&str; 4] = ["y.npy", "y.csv", "y.txt", "y.mtx"];

impl Reader {
    /// Reads a file, a folder of Parquet files, or one that holds `X.npy`, `X.npz` or `X.mtx` beside `y.npy`.
    ///
    /// The format and any compression are told from the contents. A dense `.npy` file of `f64`, `f32`,
    /// `i8` or `u8` is mapped into memory, so it must not be changed while the result lives. So is a PLINK
    /// `.bed` file, which has its `.bim` and `.fam` file beside it and may be named by their common stem.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Data, Error> {
        let path = path.as_ref();
        let data = match path.is_dir() {
            true => self.read_folder(path),
            false => self.complete(|request| file::read(&plink::files(path)[0], request)),
        };
        data.map_err(|error| error.in_file(path.display()))
    }

    /// Reads any stream, such as standard input. Messages call it `name`.
    pub fn read_from(&self, source: impl Read, name: &str) -> Result<Data, Error> {
        self.complete(|request| file::read_stream(Stream::new(source)?, request))
            .map_err(|error| error.in_file(name))
    }

    fn read_folder(&self, folder: &Path) -> Result<Data, Error> {
        let Some(x) = the_one_of(folder, &X_FILES)? else {
            return self.complete(|request| file::read(folder, request));
        };
        let target_file = match &self.target_file {
            Some(path) => Some(path.clone()),
            None => the_one_of(folder, &Y_FILES)?,
        };
        Self { target_file, ..self.clone() }.complete(|request| file::read(&x, request))
    }

    fn complete(
        &self,
        read_x: impl FnOnce(Request) -> Result<Draft, Error>,
    ) -> Result<Data, Error> {
        let mut draft = match self.target_file {
            Some(_) => read_x(Request {
                settings: &Self { targets: Targets::None, ..self.clone() },
                partner: None,
            }),
            None => read_x(Request { settings: self, partner: None }),
        }?;
        self.check_settings(draft.source)?;
        if self.transpose && draft.table.is_none() {
            match &mut draft.data.x {
                Features::Dense(x) => x.transpose(),
                Features::Sparse(x) => *x = x.transposed(self.limits)?,
                Features::Genotypes(_) => {}
            }
        }
        let n_samples = draft.data.n_samples();
        if n_samples == 0 {
            refuse!("there are no rows of data");
        }
        if let Some(y) = draft.data.targets.first().filter(|y| y.values.len() != n_samples) {
            let error = Error::new(format!(
                "X has {n_samples} rows, but the target has {}",
                y.values.len()
            ));
            let fits_transposed = y.values.len() == draft.data.n_features() && !self.transpose;
            return Err(if fits_transposed {
                error.and(&format!("they fit with {TRANSPOSE}"))
            } else {
                error
            });
        }

        // Rows are joined before any is dropped, so that a join by position keeps its places.
        let mut sources = vec![draft.source];
        let files = [
            (&self.target_file, Role::Target),
            (&self.sample_weights_file, Role::Weights),
            (&self.offset_file, Role::Offset),
            (&self.covariates, Role::Covariates),
        ];
        for (path, role) in
            files.into_iter().filter_map(|(path, role)| Some((path.as_ref()?, role)))
        {
            sources.push(
                join(&mut draft, path, role, self)
                    .map_err(|error| error.in_file(path.display()))?,
            );
        }
        if draft.data.targets.is_empty() && matches!(self.targets, Targets::Named(_)) {
            refuse!(
                "there is a matrix but no target; name the file that holds it with {TARGET_FILE}"
            );
        }
        draft.data.notes.extend(self.idle_settings(&sources)?);
        if draft.source == Source::Plink {
            phenotypes::settle(&mut draft, self)?;
        }
        left_out::prune(&mut draft, self)?;
        if draft.source == Source::Plink && !self.drop_missing {
            phenotypes::refuse_gaps(&mut draft, self)?;
        }
        draft.drop_incomplete(self)?;

        let covariates = draft.covariates.take();
        let mut data = features::code(draft, self)?;
        if let Some((covariates, path)) = covariates.zip(self.covariates.as_ref()) {
            let notes = covariates::append(&mut data, *covariates, self)
                .map_err(|error| error.in_file(path.display()))?;
            data.notes.extend(notes.iter().map(|note| format!("in {}, {note}", path.display())));
        }
        for target in &mut data.targets {
            if let Some(classes) = target.classes.take() {
                target.labels =
                    classes.settle(&mut target.values, self.keeps_label_text, &mut data.notes);
            }
        }
        data.groups = groups::combine(std::mem::take(&mut data.groups));
        data.messages = data.notes.drain(..).map(Message::new).collect();
        Ok(data)
    }
}

fn the_one_of(folder: &Path, names: &[&str]) -> Result<Option<PathBuf>, Error> {
    let mut present = names.iter().filter(|name| folder.join(name).exists());
    match (present.next(), present.next()) {
        (Some(first), Some(second)) => {
            refuse!(
                "the folder has both {first} and {second}; name the matrix's file, and the target's with {TARGET_FILE}"
            )
        }
        (first, _) => Ok(first.map(|name| folder.join(name))),
    }
}
