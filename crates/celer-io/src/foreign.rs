//! Formats that are known by their first bytes, and are not read.

use crate::error::{Result, refuse};

const FROM_PYTHON: &str = "save a table as Parquet or CSV, or a matrix as .npy or SciPy's .npz";
const FROM_R: &str = "save the table with write.csv, or a sparse matrix with Matrix::writeMM";
const EXPORT: &str = "export the table as CSV or Parquet";
const TO_BED: &str = "convert it with PLINK's --make-bed";
const UNPACK: &str = "unpack it, and name the file that holds the data";

/// The first bytes, the format's name, and what to do.
const FORMATS: [(&[u8], &str, &str); 37] = [
    (b"\x89HDF\r\n\x1a\n", "an HDF5 file", FROM_PYTHON),
    (b"MATLAB 7.3", "a MATLAB file in HDF5", "save the matrix with writematrix, as CSV"),
    (b"MATLAB 5.0", "a MATLAB file", "save the matrix with writematrix, as CSV"),
    (b"CDF\x01", "a NetCDF file", FROM_PYTHON),
    (b"CDF\x02", "a NetCDF file", FROM_PYTHON),
    (b"X\n\0\0\0", "an RDS file of R", FROM_R),
    (b"B\n\x02\0\0\0", "an RDS file of R", FROM_R),
    (b"B\n\x03\0\0\0", "an RDS file of R", FROM_R),
    (b"RDX2\n", "an RData file of R", FROM_R),
    (b"RDX3\n", "an RData file of R", FROM_R),
    (b"ARROW1\0", "a Feather (Arrow IPC) file", EXPORT),
    (b"FEA1\0", "a Feather file", EXPORT),
    (b"\xff\xff\xff\xff", "an Arrow IPC stream", EXPORT),
    (b"\x80\x02", "a Python pickle", FROM_PYTHON),
    (b"\x80\x03", "a Python pickle", FROM_PYTHON),
    (b"\x80\x04", "a Python pickle", FROM_PYTHON),
    (b"\x80\x05", "a Python pickle", FROM_PYTHON),
    (b"SQLite format 3\0", "an SQLite database", EXPORT),
    (b"<stata_dta>", "a Stata file", EXPORT),
    (b"r\x02\x01\0", "a Stata file", EXPORT),
    (b"s\x02\x01\0", "a Stata file", EXPORT),
    (b"$FL2@(#)", "an SPSS file", EXPORT),
    (b"$FL3@(#)", "an SPSS file", EXPORT),
    (b"\0\0\0\0\0\0\0\0\0\0\0\0\xc2\xea\x81\x60", "a SAS file", EXPORT),
    (b"HEADER RECORD*******", "a SAS transport file", EXPORT),
    (b"Obj\x01", "an Avro file", EXPORT),
    (b"PARE\x15", "an encrypted Parquet file", "save it without encryption"),
    (
        b"\x6c\x1b\x01",
        "a PLINK .bed file in a stream or an archive",
        "unpack it beside its .bim and .fam file, and name it as the data",
    ),
    (b"\x6c\x1b\x00", "a PLINK .bed file in the old order, by samples", TO_BED),
    (b"\x6c\x1b\x02", "a PLINK 2 .pgen file", TO_BED),
    (b"\x6c\x1b\x10", "a PLINK 2 .pgen file", TO_BED),
    (b"##fileformat=VCF", "a VCF file", TO_BED),
    (b"[{\"", "JSON", EXPORT),
    (b"{\"", "JSON", "name the data and not a saved model, or export the table as CSV or Parquet"),
    (b"%PDF-", "a PDF document", EXPORT),
    (b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", UNPACK),
    (b"Rar!\x1a\x07", "a RAR archive", UNPACK),
];

/// Names a format that would otherwise be taken for damaged text.
pub(crate) fn refuse_known(head: &[u8]) -> Result<()> {
    match FORMATS.iter().find(|(magic, ..)| head.starts_with(magic)) {
        Some((_, name, advice)) => refuse!("this is {name}, which is not read; {advice}"),
        None => Ok(()),
    }
}
