//! What Python asks about PLINK files. It maps the calls itself, and lends them as `celer_rs._arrays.Calls`.

use std::path::PathBuf;

use celer::Matrix;
use celer_io::internal::{BedLayout, Samples, Variant, plink_files};
use celer_io::{Data, Message, Reader, Variants};
use celer_linalg::internal::AlleleCount;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{from_design_error, guarded};

/// Each column's variant or −1, whether its alleles are swapped, and what a missing call counts as.
type Columns<'py> =
    (Bound<'py, PyArray1<i64>>, Bound<'py, PyArray1<bool>>, Bound<'py, PyArray1<f64>>);

/// `celer_rs._arrays.Calls`.
#[derive(FromPyObject)]
pub struct Calls<'py> {
    values: PyReadonlyArray1<'py, u8>,
    n_stored: usize,
    rows: Option<PyReadonlyArray1<'py, u32>>,
    counts: (PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, bool>, PyReadonlyArray1<'py, f64>),
    covariates: PyReadonlyArray1<'py, f64>,
}

impl Calls<'_> {
    /// Calls `work` on a view of the genotypes and their covariates.
    pub fn lend<R>(&self, work: impl FnOnce(Matrix<'_>) -> PyResult<R>) -> PyResult<R> {
        let (positions, swaps, fills) = &self.counts;
        let columns = positions.as_slice()?.iter().zip(swaps.as_slice()?).zip(fills.as_slice()?);
        let columns: Vec<_> = columns
            .map(|((&at, &swapped), &fill)| AlleleCount {
                position: at.try_into().ok(),
                swapped,
                fill,
            })
            .collect();
        let rows =
            self.rows.as_ref().map(|rows| rows.as_slice().map(<[u32]>::to_vec)).transpose()?;
        let covariates = self.covariates.as_slice()?;
        let x =
            Matrix::genotypes(self.values.as_slice()?, self.n_stored, rows.as_deref(), &columns)
                .and_then(|x| x.followed_by(covariates, covariates.len() / x.n_samples().max(1)));
        work(x.map_err(from_design_error)?)
    }
}

/// A reader's message in Python's words.
fn spelt(message: &Message) -> String {
    message.spelt(|setting| match setting.name {
        "impute" => "SparseGLM's impute=True".into(),
        name => name.into(),
    })
}

fn refused(error: celer_io::Error) -> PyErr {
    PyValueError::new_err(spelt(&error.message()))
}

fn genotypes(data: &Data) -> PyResult<BedLayout<'_>> {
    data.genotypes().ok_or_else(|| PyValueError::new_err("this is not a PLINK .bed file"))
}

fn columns<'py>(py: Python<'py>, counts: &[AlleleCount]) -> Columns<'py> {
    (
        PyArray1::from_iter(py, counts.iter().map(|it| it.position.map_or(-1, i64::from))),
        PyArray1::from_iter(py, counts.iter().map(|it| it.swapped)),
        PyArray1::from_iter(py, counts.iter().map(|it| it.fill)),
    )
}

/// All that the files say but the calls. A missing phenotype is NaN.
#[pyfunction]
pub fn read_plink(py: Python<'_>, path: PathBuf) -> PyResult<Bound<'_, PyDict>> {
    guarded(|| {
        let every_sample = Reader::new().targets_if_present(["none"]);
        let data = py.detach(|| every_sample.read(&path)).map_err(refused)?;
        let (samples, _, counts) = genotypes(&data)?;

        // A reader leaves out the samples without a phenotype. It need not count alleles for that.
        let no_variants = Variants { count: 1, used: vec![] };
        let mut phenotype = vec![f64::NAN; data.n_samples()];
        if let Ok(known) = Reader::new().variants(no_variants).targets(["1"]).read(&path) {
            let rows = genotypes(&known)?.1;
            for (at, value) in known.y().into_iter().enumerate() {
                phenotype[rows.map_or(at, |rows| rows[at] as usize)] = value;
            }
        }

        let variants = data.variants(0..counts.len()).into_iter().flat_map(|all| all.used);
        let fields = PyDict::new(py);
        fields.set_item("bed", &plink_files(&path)[0])?;
        fields.set_item("names", data.feature_names())?;
        let identity = |it: Variant| format!("{} {} {}", it.name, it.alleles[0], it.alleles[1]);
        fields.set_item("variants", Vec::from_iter(variants.map(identity)))?;
        fields.set_item("counts", columns(py, counts))?;
        fields.set_item("families", &samples.families)?;
        fields.set_item("samples", &samples.individuals)?;
        fields.set_item("phenotype", PyArray1::from_vec(py, phenotype))?;
        Ok(fields)
    })
}

/// The columns of a model of `count` variants in the files at `path`, and the notes on that. It has `used` some,
/// each given by its column, its name and alleles between spaces, and its mean.
#[pyfunction]
pub fn find_variants(
    py: Python<'_>,
    path: PathBuf,
    count: usize,
    used: Vec<(usize, String, f64)>,
    impute: bool,
) -> PyResult<(Columns<'_>, Vec<String>)> {
    guarded(|| {
        let variant = |(feature, identity, mean): (usize, String, f64)| {
            let mut parts = identity.split(' ').map(String::from);
            let [name, first, second] = std::array::from_fn(|_| parts.next().unwrap_or_default());
            Variant { feature, name, alleles: [first, second], mean }
        };
        let variants = Variants { count, used: used.into_iter().map(variant).collect() };
        let reader = Reader::new().variants(variants).impute(impute).targets_if_present(["none"]);
        let data = reader.read(&path).map_err(refused)?;
        Ok((columns(py, genotypes(&data)?.2), data.notes().iter().map(spelt).collect()))
    })
}

/// Which of a phenotype's numbers stand for a missing one.
#[pyfunction]
pub fn missing_phenotypes(values: PyReadonlyArray1<'_, f64>) -> PyResult<Vec<bool>> {
    Ok(celer_io::internal::missing_phenotypes(values.as_slice()?))
}

/// The families, which a table may lack, and the individuals.
type Identifiers = (Vec<String>, Vec<String>);

/// For each of `ours`, its row among `theirs`, if it has one.
#[pyfunction]
pub fn match_samples(ours: Identifiers, theirs: Identifiers) -> PyResult<Vec<Option<usize>>> {
    let [ours, theirs] =
        [ours, theirs].map(|(families, individuals)| Samples { families, individuals });
    guarded(|| ours.rows_among(&theirs, &mut vec![]).map_err(refused))
}
