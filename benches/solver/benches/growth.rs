//! Time and peak added memory as X grows tenfold at about the same support size.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use celer::{CrossValidation, Glm, Grid, Loss};
use celer_benches::simulate::{dense, sparse};
use celer_benches::{Sample, Workload, filter};

const REPEATS: usize = 3;
const SUPPORT: usize = 40;
/// High enough that noise stays out of the solution, however many columns offer it.
const MIN_RATIO: f64 = 0.2;

static IN_USE: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

struct Counting;

fn count(bytes: usize) {
    PEAK.fetch_max(IN_USE.fetch_add(bytes, Relaxed) + bytes, Relaxed);
}

#[allow(unsafe_code)]
// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size());
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size());
        // SAFETY: the caller's contract is the same.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        IN_USE.fetch_sub(layout.size(), Relaxed);
        count(size);
        // SAFETY: the caller's contract is the same.
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        IN_USE.fetch_sub(layout.size(), Relaxed);
        // SAFETY: the caller's contract is the same.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Prints one row, and returns its seconds and added megabytes.
fn measure(name: &str, sample: &Sample, n_alphas: usize) -> (f64, f64) {
    let (glm, data) = (Glm::new(Loss::Squared).threads(1), sample.dataset());
    let grid = match n_alphas {
        1 => Grid::given(vec![MIN_RATIO * glm.alpha_max(&data).unwrap()]),
        _ => Grid::geometric(n_alphas, MIN_RATIO),
    };
    let (mut seconds, mut support, before) = (f64::INFINITY, 0, IN_USE.load(Relaxed));
    PEAK.store(before, Relaxed);
    for _ in 0..REPEATS {
        let start = Instant::now();
        let fits = Workload::solve(&glm, &data, &grid);
        seconds = start.elapsed().as_secs_f64().min(seconds);
        support = fits[n_alphas - 1].model().support().len();
    }
    let (added, size) = ((PEAK.load(Relaxed) - before) as f64 / 1e6, sample.bytes() as f64 / 1e6);
    let (shape, share) =
        (format!("{} x {}", sample.n_samples(), sample.n_features()), added / size);
    print!(
        "{name:16}{shape:>17}{n_alphas:8}{support:9}{seconds:9.4}{size:8.1}{added:10.2}{share:7.2}"
    );
    (seconds, added)
}

fn cross_validation() {
    let (sample, glm) = (dense(1_000, 5_000, 0.6, SUPPORT), Glm::new(Loss::Squared).threads(1));
    for folds in [3, 30] {
        let cv = CrossValidation::k_fold(folds).grid(Grid::geometric(10, MIN_RATIO));
        let before = IN_USE.load(Relaxed);
        PEAK.store(before, Relaxed);
        glm.cross_validate(&sample.dataset(), &cv).unwrap();
        let (added, size) =
            ((PEAK.load(Relaxed) - before) as f64 / 1e6, sample.bytes() as f64 / 1e6);
        println!("{folds} folds add {added:.2} MB to an X of {size:.1} MB");
    }
}

fn main() {
    // Each builds its design at the given multiple of the smaller size.
    type Series = (&'static str, fn(usize) -> Sample);
    let series: [Series; 4] = [
        ("dense columns", |times| dense(1_000, 5_000 * times, 0.6, SUPPORT)),
        ("dense rows", |times| dense(10_000 * times, 400, 0.6, SUPPORT)),
        ("sparse columns", |times| sparse(20_000, 50_000 * times, 50, SUPPORT)),
        ("sparse entries", |times| sparse(20_000, 50_000, 50 * times, SUPPORT)),
    ];
    println!(
        "what grows                  shape  alphas  support  seconds   X, MB  added MB   of X"
    );
    let filter = filter();
    for (name, build) in series.into_iter().filter(|(name, _)| name.contains(&filter)) {
        let (small, large) = (build(1).normalised(), build(10).normalised());
        for n_alphas in [1, 100] {
            let (seconds, added) = measure(name, &small, n_alphas);
            println!();
            let grown = measure(name, &large, n_alphas);
            println!("   {:.1}x the time, {:.1}x the memory", grown.0 / seconds, grown.1 / added);
        }
    }
    if "folds".contains(&filter) {
        cross_validation();
    }
}
