//! Lets R's user see a solve, and interrupt it.

use std::time::Instant;

use celer::Progress;
use celer_workflow::internal::{Observer, watched};

use crate::failure::{Failure, Result};

#[allow(unsafe_code)]
unsafe extern "C" {
    fn R_CheckUserInterrupt();
    static R_NilValue: savvy::ffi::SEXP;
}

#[allow(unsafe_code)]
fn check_for_interrupt() -> Result<()> {
    let check = || {
        // SAFETY: this is R's thread, and a jump out of here passes no frame with a destructor.
        unsafe {
            R_CheckUserInterrupt();
            R_NilValue
        }
    };
    // SAFETY: as above.
    unsafe { savvy::unwind_protect(check) }?;
    Ok(())
}

/// Runs `work`, with a bar if it is `traced`. An interrupt cancels it, and then goes its way in R.
pub fn watch<T: Send>(
    progress: &Progress,
    traced: bool,
    work: impl FnOnce(Observer) -> celer_workflow::Result<T> + Send,
) -> Result<T> {
    let start = Instant::now();
    let draw = |share: f64, end: &str| {
        if traced {
            savvy::io::r_eprint(
                &format!("\r{}{end}", Progress::bar(share, start.elapsed())),
                false,
            );
        }
    };
    let look = || {
        draw(progress.share(), "");
        check_for_interrupt()
    };
    let result = watched::<_, Failure>(progress, look, work)??;
    draw(1.0, "\n");
    Ok(result)
}
