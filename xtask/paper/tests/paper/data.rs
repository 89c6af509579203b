//! Reading and simulating data sets.

use std::fs;

use bench_paper::{
    Scale,
    data::{Set, Source},
};
use celer_io::Columns;

#[test]
fn reads_the_files_as_libsvm_distributes_them() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name, text| fs::write(folder.path().join(name), text).unwrap();
    write("leu", "1 1:3 2:5\n-1 1:1 2:5\n");
    write("leu.t", "1 1:3 2:1\n-1 1:1 2:1\n");
    write("rcv1_train.binary", "1 1:7 2:2\n0 1:7 2:2\n1 1:7 2:2\n0 2:2\n");
    let source = Source::new(Some(folder.path()), Scale::Tiny).unwrap();

    let leukemia = source.load(Set::Leukemia).unwrap();
    assert_eq!(leukemia.caption(), "leukemia (real, from leu and leu.t), 4 × 2");
    assert_eq!(leukemia.x, Columns::Dense(vec![0.5, -0.5, 0.5, -0.5, 0.5, 0.5, -0.5, -0.5]));

    let rcv1 = source.load(Set::Rcv1).unwrap();
    assert_eq!(
        rcv1.x,
        Columns::Sparse { col_ptr: vec![0, 4], row_idx: vec![0, 1, 2, 3], values: vec![0.5; 4] }
    );
    assert_eq!(rcv1.y, [1.0, -1.0, 1.0, -1.0]);

    assert!(source.load(Set::Meg).unwrap().caption().starts_with("SIMULATED"));
}

#[test]
fn simulated_text_is_seeded_and_heavy_tailed() {
    let load = || Source::new(None, Scale::Reduced).unwrap().load(Set::News20).unwrap();
    let (problem, again) = (load(), load());
    assert!(problem.x == again.x && problem.y == again.y);
    let Columns::Sparse { col_ptr, .. } = &problem.x else { panic!("text is sparse") };
    let mut counts: Vec<_> = col_ptr.windows(2).map(|ends| ends[1] - ends[0]).collect();
    counts.sort_unstable();
    assert!(counts[counts.len() - 1] > 100 * counts[counts.len() / 2]);
}

#[test]
fn beside_real_data_the_finance_stand_in_has_the_papers_size() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("meg")).unwrap();
    let scale_of = |folder, scale, set| Source::new(folder, scale).unwrap().scale_of(set);
    assert_eq!(scale_of(Some(folder.path()), Scale::Reduced, Set::Finance), Scale::Full);
    assert_eq!(scale_of(Some(folder.path()), Scale::Reduced, Set::News20), Scale::Reduced);
    assert_eq!(scale_of(Some(folder.path()), Scale::Tiny, Set::Finance), Scale::Tiny);
    assert_eq!(scale_of(None, Scale::Reduced, Set::Finance), Scale::Reduced);
}

#[test]
#[ignore = "needs the data folder that CELER_DATA names"]
fn rcv1_is_preferred_to_reuters() {
    let folder = std::env::var("CELER_DATA").unwrap();
    let rcv1 = Source::new(Some(folder.as_ref()), Scale::Tiny).unwrap().load(Set::Rcv1).unwrap();
    assert_eq!((&rcv1.name[..], rcv1.n), ("rcv1", 20_242));
}
