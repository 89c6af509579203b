//! The compiled part of the R package. R sends a list that names a job, and gets a list back.

mod after;
mod conventions;
mod failure;
mod fields;
mod files;
mod fitting;
mod request;
mod results;
mod value;
mod watch;

use std::panic::{self, AssertUnwindSafe};

use savvy::Sexp;
use savvy::ffi::SEXP;

use crate::failure::{Failure, Result};
use crate::fields::Fields;
use crate::request::Request;
use crate::value::Value;

/// Answers a `request`, for `init.c`. A panic becomes an error.
///
/// # Safety
///
/// It must be called on R's thread, with an object that R keeps alive and unchanged until it returns.
#[allow(unsafe_code)]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn celer_answer(request: SEXP) -> SEXP {
    let work = || answer(&Fields::of(Sexp(request))?)?.into_r();
    let answered = panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Failure::new("internal error in celer, please report it")));
    answered.map_or_else(|failure| savvy::handle_error(failure.0), |answer| answer.0)
}

fn answer(fields: &Fields) -> Result<Value> {
    let request = || Request::read(fields);
    match &*fields.text("job")?.unwrap_or_default() {
        "path" => fitting::path(&request()?),
        "search" => fitting::search(&request()?),
        "each" => fitting::each_target(&request()?),
        "validate" => after::validate(&request()?),
        "stability" => after::select_stably(&request()?),
        "debias" => after::debias(&request()?),
        "freedom" => after::degrees_of_freedom(&request()?),
        "criterion" => after::criterion(fields),
        "save" => files::save(fields),
        "load" => files::load(fields),
        "locate" => files::locate_columns(fields),
        "code" => files::code_columns(fields),
        #[cfg(debug_assertions)]
        "panic" => panic!("provoked by a test"),
        other => Err(Failure::new(format!("there is no job {other:?}"))),
    }
}
