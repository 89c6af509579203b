/* The one door from R to Rust. R's errors jump over frames, so they are raised here, after Rust's have ended. */

#include <stdint.h>

#include <R_ext/Rdynload.h>
#include <Rinternals.h>

SEXP celer_answer(SEXP request);

static SEXP answer(SEXP request) {
    uintptr_t result = (uintptr_t) celer_answer(request);
    if (!(result & 1)) return (SEXP) result;

    /* The lowest bit marks a failure: either its message, or a jump of R's own that had to wait. */
    SEXP failure = PROTECT((SEXP) (result - 1));
    if (TYPEOF(failure) == CHARSXP) Rf_errorcall(R_NilValue, "%s", Rf_translateChar(failure));
    R_ContinueUnwind(failure);
}

static const R_CallMethodDef entries[] = {{"answer", (DL_FUNC) &answer, 1}, {NULL, NULL, 0}};

void R_init_celer(DllInfo *library) {
    R_registerRoutines(library, NULL, entries, NULL, NULL);
    R_useDynamicSymbols(library, FALSE);
}
