//! Writers for the binary formats, and the checks that every test goes through.

use std::io::{Cursor, Write};

use celer_io::{Columns, Data, Error, Reader};

pub fn read(reader: &Reader, file: impl AsRef<[u8]>) -> Result<Data, Error> {
    reader.read_from(file.as_ref(), "file")
}

/// The design matrix, row by row.
pub fn rows(data: Data) -> Vec<Vec<f64>> {
    let (n, p) = (data.n_samples(), data.n_features());
    let mut rows = vec![vec![0.0; p]; n];
    match data.into_columns() {
        Columns::Dense(values) => {
            values.iter().enumerate().for_each(|(at, &value)| rows[at % n][at / n] = value)
        }
        Columns::Sparse { col_ptr, row_idx, values } => {
            for col in 0..p {
                let entries = col_ptr[col] as usize..col_ptr[col + 1] as usize;
                assert!(row_idx[entries.clone()].is_sorted_by(|a, b| a < b));
                entries.for_each(|at| rows[row_idx[at] as usize][col] = values[at]);
            }
        }
    }
    rows
}

/// The features' names between bars.
pub fn names(data: &Data) -> String {
    data.feature_names().unwrap().join("|")
}

/// Changes a few bytes at random, `count` times, and reads what `wrap` makes of them.
#[cfg(any(feature = "parquet", feature = "workbooks"))]
pub fn survives_damage(bytes: &[u8], count: usize, wrap: impl Fn(Vec<u8>) -> Vec<u8>) {
    use rand::{Rng, SeedableRng};
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(6);
    let (reader, mut rejected) = (Reader::new().impute(true).max_expanded(1 << 20), 0);
    for _ in 0..count {
        let mut damaged = bytes.to_vec();
        for _ in 0..rng.random_range(1..3) {
            let other = bytes[rng.random_range(0..bytes.len())];
            damaged[rng.random_range(0..bytes.len())] =
                if rng.random() { other } else { rng.random() };
        }
        match read(&reader, wrap(damaged)) {
            Ok(data) => assert!(rows(data).concat().iter().all(|value| value.is_finite())),
            Err(error) => {
                assert!(!error.to_string().contains(char::is_control), "{error}");
                rejected += 1;
            }
        }
    }
    assert!((1..count).contains(&rejected), "{rejected} of {count} were rejected");
}

/// Checks that the file is refused with a message holding each of `parts`.
#[track_caller]
pub fn refused(reader: &Reader, file: impl AsRef<[u8]>, parts: &[&str]) {
    let shown = String::from_utf8_lossy(&file.as_ref()[..file.as_ref().len().min(200)]);
    match read(reader, &file) {
        Ok(data) => panic!("{shown:?} was read as {data:?}"),
        Err(error) => assert!(
            parts.iter().all(|part| error.to_string().contains(part)),
            "{shown:?} gave: {error}"
        ),
    }
}

pub fn npy(descr: &str, fortran_order: bool, shape: &str, bytes: &[u8]) -> Vec<u8> {
    let order = if fortran_order { "True" } else { "False" };
    let header = format!(
        "{:<117}\n",
        format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({shape}), }}")
    );
    [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), bytes].concat()
}

pub fn integers(values: &[i32]) -> Vec<u8> {
    let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    npy("<i4", false, &format!("{},", values.len()), &bytes)
}

pub fn zip(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// As `scipy.sparse.save_npz` writes it.
pub fn sparse_npz(
    format: &str,
    shape: [i32; 2],
    data: &[i32],
    first: &[i32],
    second: &[i32],
) -> Vec<u8> {
    let names =
        if format == "coo" { ["row.npy", "col.npy"] } else { ["indptr.npy", "indices.npy"] };
    zip(&[
        ("format.npy", npy("|S3", false, "", format.as_bytes())),
        ("shape.npy", integers(&shape)),
        ("data.npy", integers(data)),
        (names[0], integers(first)),
        (names[1], integers(second)),
    ])
}

/// The bytes under gzip, bzip2 and xz.
pub fn compressed(bytes: &[u8]) -> [Vec<u8>; 3] {
    let drain = |mut encoder: Box<dyn std::io::Read + '_>| {
        let mut out = Vec::new();
        encoder.read_to_end(&mut out).unwrap();
        out
    };
    [
        drain(Box::new(flate2::read::GzEncoder::new(bytes, flate2::Compression::default()))),
        drain(Box::new(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()))),
        drain(Box::new(liblzma::read::XzEncoder::new(bytes, 0))),
    ]
}
