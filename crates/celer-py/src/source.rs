//! Where the rows of a job are: in this process, or on Dask workers.

use celer::Dataset;
use celer_workflow::{Input, Rows};
use pyo3::prelude::*;

use crate::data::Data;
use crate::shards::Sharded;

/// The data of a job, with its targets here or on Dask workers.
pub enum Source<'py> {
    Held(Box<Data<'py>>),
    Sharded(Box<Sharded>),
}

#[derive(Clone, Copy)]
pub enum Lent<'a> {
    Held(&'a Dataset<'a>),
    Sharded(&'a Sharded),
}

impl<'py> Source<'py> {
    pub fn read(data: &Bound<'py, PyAny>) -> PyResult<Self> {
        Ok(if data.hasattr("ask")? {
            Self::Sharded(Box::new(Sharded::new(data)?))
        } else {
            Self::Held(Box::new(data.extract()?))
        })
    }

    pub fn is_single(&self) -> bool {
        match self {
            Self::Held(data) => data.is_single,
            Self::Sharded(shards) => shards.is_single,
        }
    }

    /// Calls `work` with the GIL released.
    pub fn lend<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Lent<'_>) -> PyResult<R> + Send,
    ) -> PyResult<R> {
        match self {
            Self::Held(data) => data.lend(|data| work(Lent::Held(data))),
            Self::Sharded(shards) => py.detach(|| work(Lent::Sharded(shards))),
        }
    }

    /// The same, for the workflow.
    pub fn lend_input<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Input<'_>) -> PyResult<R> + Send,
    ) -> PyResult<R> {
        match self {
            Self::Held(data) => data.lend_input(work),
            Self::Sharded(shards) => py.detach(|| {
                let mut input = Input::new(Rows::Shards(&**shards), Vec::new());
                input.is_single_precision = shards.is_single;
                work(input)
            }),
        }
    }
}
