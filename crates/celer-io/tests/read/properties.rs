//! Seeded properties: random matrices survive every spelling, and damage never causes a panic.

use celer_io::Reader;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{compressed, npy, read, rows, sparse_npz};

/// Zeros, whole numbers, and floats of any size. The first row has no zero, which fixes a sparse file's width.
fn matrix(rng: &mut ChaCha8Rng, n: usize, p: usize) -> Vec<Vec<f64>> {
    let mut value = |row| match rng.random_range(if row == 0 { 2..4 } else { 0..4 }) {
        0 => 0.0,
        1 => f64::from(rng.random_range(-999..999)),
        2 => rng.random_range(-1.0..1.0),
        _ => rng.random::<f64>() * 10f64.powi(rng.random_range(-300..300)),
    };
    (0..n).map(|row| (0..p).map(|_| value(row)).collect()).collect()
}

fn table(rng: &mut ChaCha8Rng, x: &[Vec<f64>]) -> String {
    let delimiter = *[",", ", ", ";", "\t", " ", "  ", "|"].choose(rng).unwrap();
    let mark = if !delimiter.contains(',') && rng.random() { "," } else { "." };
    let quote = *["", "\""].choose(rng).unwrap();
    let (has_header, has_row_names) =
        *[(false, false), (true, false), (true, true)].choose(rng).unwrap();
    let line = |name: String, cells: Vec<String>| {
        let cells = cells.iter().map(|cell| format!("{quote}{cell}{quote}"));
        has_row_names.then_some(name).into_iter().chain(cells).collect::<Vec<_>>().join(delimiter)
    };
    let mut lines = Vec::from_iter(rng.random_bool(0.3).then(|| "Report".to_owned()));
    if has_header {
        lines.push(line("\"\"".into(), (0..x[0].len()).map(|col| format!("c{col}")).collect()));
    }
    for (number, row) in x.iter().enumerate() {
        lines.push(line(
            number.to_string(),
            row.iter().map(|value| format!("{value:?}").replace('.', mark)).collect(),
        ));
    }
    lines.join(["\n", "\r\n", "\r", "\n\n"].choose(rng).unwrap())
}

fn spellings(rng: &mut ChaCha8Rng, x: &[Vec<f64>]) -> [Vec<u8>; 4] {
    let (n, p) = (x.len(), x[0].len());
    let stored = |row: usize| {
        (0..p).filter(move |&col| x[row][col] != 0.0).map(move |col| (col, x[row][col]))
    };
    let first = rng.random_range(0..2);
    let pairs = |row| {
        stored(row).map(|(col, value)| format!(" {}:{value:e}", col + first)).collect::<String>()
    };
    let libsvm: String = (0..n).map(|row| format!("1{}\r\n", pairs(row))).collect();
    let entry = |row: usize| {
        stored(row).map(move |(col, value)| format!("{} {} {value:e}\n", row + 1, col + 1))
    };
    let entries: Vec<String> = (0..n).rev().flat_map(entry).collect();
    let market = format!(
        "%%MatrixMarket matrix coordinate real general\n{n} {p} {}\n{}",
        entries.len(),
        entries.concat()
    );
    let bytes: Vec<u8> = x.iter().flatten().flat_map(|value| value.to_le_bytes()).collect();
    [
        table(rng, x).into(),
        libsvm.into(),
        market.into(),
        npy("<f8", false, &format!("{n}, {p}"), &bytes),
    ]
}

#[test]
fn every_spelling_gives_back_every_bit() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for case in 0..600 {
        // The first few span several buffers, and are longer than the rows that detection looks at.
        let n = if case < 4 { 9000 } else { rng.random_range(3..12) };
        let p = rng.random_range(3..7);
        let x = matrix(&mut rng, n, p);
        for file in spellings(&mut rng, &x) {
            let shown = String::from_utf8_lossy(&file[..file.len().min(2000)]);
            let data = read(&Reader::new(), &file)
                .unwrap_or_else(|error| panic!("{shown:?} gave: {error}"));
            assert!(rows(data) == x, "{shown:?}");
        }
    }
}

#[test]
fn a_line_end_split_between_two_buffers_counts_once() {
    // One of the three shifts puts the end of a buffer between a return and its feed.
    for shift in ["", " ", "  "] {
        let file = format!("{shift}a\r\n{}oops\r\n", "1\r\n".repeat(200_000));
        assert_eq!(read(&Reader::new(), file).unwrap_err().line(), Some(200_002));
    }
}

#[test]
fn damage_gives_an_error_or_sound_data() {
    const BYTES: &[u8] = b"\0\n\r\t \"#%,.:;-+e0199'()\x1b\xff\xc3";
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let reader = Reader::new().max_dimension(1000).targets_if_present(["c0"]).labels(true);
    let (mut accepted, mut rejected) = (0, 0);
    for _ in 0..60 {
        let x = matrix(&mut rng, 4, 3);
        let mut files = spellings(&mut rng, &x).to_vec();
        files.extend(compressed(&files[1]));
        files.push(sparse_npz("csr", [2, 3], &[5, 1, 3], &[0, 2, 3], &[2, 0, 0]));
        for mut file in files.iter().cycle().take(100).cloned() {
            for _ in 0..rng.random_range(1..4) {
                let (at, byte) =
                    (rng.random_range(0..file.len()), *BYTES.choose(&mut rng).unwrap());
                match rng.random_range(0..8) {
                    0 => file.truncate(at + 1),
                    1..4 => file.insert(at, byte),
                    _ => file[at] = byte,
                }
            }
            match read(&reader, &file) {
                Ok(data) => {
                    assert!(
                        data.targets()
                            .iter()
                            .all(|target| target.values().len() == data.n_samples())
                    );
                    accepted += usize::from(!rows(data).is_empty());
                }
                Err(error) => {
                    assert!(!error.to_string().contains(char::is_control), "{error}");
                    rejected += 1;
                }
            }
        }
    }
    assert!(accepted > 100 && rejected > 100, "{accepted} accepted, {rejected} rejected");
}

#[test]
fn short_decimals_are_rounded_as_the_standard_library_rounds_them() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let cell = |_| {
        let mut digits: String = (0..rng.random_range(1..19))
            .map(|_| char::from(rng.random_range(b'0'..=b'9')))
            .collect();
        if rng.random_bool(0.9) {
            digits.insert(rng.random_range(0..=digits.len()), '.');
        }
        format!("{}{digits}", ["", "-", "+"].choose(&mut rng).unwrap())
    };
    let cells: Vec<String> = (0..50_000).map(cell).collect();
    let values = rows(read(&Reader::new(), format!("a\n{}", cells.join("\n"))).unwrap()).concat();
    for (cell, value) in cells.iter().zip(values) {
        assert_eq!(cell.parse::<f64>().unwrap().to_bits(), value.to_bits(), "{cell}");
    }
    for cell in ["1.2.3", "--1", "-", "1-1", "1..2"] {
        assert!(read(&Reader::new(), format!("a\n0.5\n0.5\n{cell}\n")).is_err(), "{cell}");
    }
}

#[test]
fn damage_to_joined_tables_with_categories_gives_an_error_or_sound_data() {
    const DATA: [&str; 3] = [
        "id,a,site,price,y\nP1,1,north,$1.5,007\nP2,NA,south,$2,1.10\nP3,3,north,$3,007\n",
        "Title\n;P1;P2;P3\na;1,5;2;3\nsite;n;s;n\ny;1;0;1\n",
        "\"a\" \"y\"\n\"1\" 5 1\n\"2\" 6 2\n\"3\" 7 1\n",
    ];
    const JOINED: [&str; 3] =
        ["id,a,y\nP3,1,1\nP1,2,NA\nP2,3,2\n", "stage 1\nstage 2\nstage 1\n", "1,5\n\n2\n3\n"];
    const PIECES: [&str; 16] =
        [",", ";", " ", "\n", "\"", "#", "NA", "%", "é", "0", ".", "kg", "y", "a", "Total", "2020"];
    let mut rng = ChaCha8Rng::seed_from_u64(8);
    let joined = tempfile::NamedTempFile::new().unwrap();
    let mut accepted = 0;
    for _ in 0..1500 {
        let [data, other] = [DATA, JOINED].map(|texts| {
            let mut bytes = texts.choose(&mut rng).unwrap().as_bytes().to_vec();
            for _ in 0..rng.random_range(0..4) {
                let at = rng.random_range(0..=bytes.len());
                let end = bytes.len().min(at + rng.random_range(0..5));
                bytes.splice(at..end, PIECES.choose(&mut rng).unwrap().bytes());
            }
            bytes
        });
        std::fs::write(&joined, other).unwrap();
        let [labels, drops, imputes, turns] = [(); 4].map(|()| rng.random());
        let reader =
            Reader::new().labels(labels).drop_missing(drops).impute(imputes).transpose(turns);
        let reader = match rng.random_range(0..7) {
            0 => reader.targets(["y"]).categorical(["a"]),
            1 => reader.targets(["last"]).skip_lines([3]),
            2 => reader.target_file(joined.path()).ignore(["1"]),
            3 => reader.target_file(joined.path()).row_names("1").skip_lines([2]),
            4 => reader.target_file(joined.path()).targets(["y"]).offset("a"),
            5 => reader.sample_weights_file(joined.path()),
            _ => reader.target_file(joined.path()),
        };
        let Ok(found) = read(&reader, &data) else { continue };
        let (n, p) = (found.n_samples(), found.n_features());
        let vectors = found
            .targets()
            .iter()
            .map(|target| target.values())
            .chain(found.offset())
            .chain(found.sample_weights());
        assert!(
            vectors
                .into_iter()
                .all(|values| values.len() == n && values.iter().all(|value| value.is_finite()))
        );
        assert!(found.row_names().is_none_or(|names| names.len() == n));
        assert!(found.feature_names().is_none_or(|names| names.len() == p));
        assert!(
            rows(found).concat().iter().all(|value| value.is_finite()),
            "{}",
            String::from_utf8_lossy(&data)
        );
        accepted += 1;
    }
    assert!(accepted > 100, "{accepted} accepted");
}
