//! Takes one file or stream to the reader of its format.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};
use std::path::Path;

use crate::archive::{self, Archive};
use crate::data::{Data, Features};
use crate::dense::Dense;
use crate::draft::Draft;
use crate::error::{Result, refuse};
use crate::lines::Lines;
use crate::plink::{bed, read as plink};
use crate::reader::Format;
use crate::request::{Request, Source};
use crate::stream::{Stream, rehearse};
use crate::table::{delimited, parquet, workbook};
use crate::{foreign, libsvm, matrix_market, npy, npz};

/// A Parquet file starts with its name and a Thrift field; a table whose first column is `PAR1` does not.
pub(crate) fn is_parquet(head: &[u8]) -> bool {
    matches!(head, [b'P', b'A', b'R', b'1', next, ..] if next.is_ascii_control() && !next.is_ascii_whitespace())
}

const OLD_EXCEL_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";
/// The first of these says where a workbook has its other parts, and the others are their usual places.
const WORKBOOK_PARTS: [&str; 3] = ["_rels/.rels", "xl/workbook.xml", "xl/workbook.bin"];
/// Where a tar archive's first header has the name of the format.
const TAR_MAGIC: (usize, [&[u8]; 2]) = (257, [b"ustar\0", b"ustar  \0"]);
/// A workbook in a compressed tar is two archives deep; a file that holds itself has no bottom.
const MOST_NESTED: usize = 2;

pub(crate) fn read(path: &Path, request: Request) -> Result<Draft> {
    let read = || {
        if path.is_dir() {
            return parquet::read_folder(path, request);
        }
        let (mut file, limits) = (&File::open(path)?, request.settings.limits);
        // A named pipe can be neither mapped nor rewound.
        let is_regular = file.metadata()?.is_file();
        if is_regular {
            rehearse(file, limits)?;
        }
        let stream = Stream::new(file)?;
        if is_regular && stream.head().starts_with(npy::MAGIC) {
            file.rewind()?;
            Ok(Draft::matrix(Data::new(Features::Dense(Dense::open(file, limits)?)), Source::Array))
        } else if is_regular && stream.head().starts_with(archive::MAGIC) {
            read_zip(&mut file, request, 0)
        } else if is_regular && is_parquet(stream.head()) {
            parquet::read_file(file.try_clone()?, request)
        } else if is_regular && stream.head().starts_with(bed::MAGIC) && request.partner.is_none() {
            plink::read(path, file, request.settings)
        } else if plink::is_in_a_set(path) {
            foreign::refuse_known(stream.head())?;
            refuse!(
                "the file does not start as a PLINK .bed file does: it is compressed, cut short or damaged"
            )
        } else {
            read_stream(stream, request)
        }
    };
    read().map_err(|error| error.in_file(path.display()))
}

pub(crate) fn read_stream(stream: Stream, request: Request) -> Result<Draft> {
    read_plain(stream.decompressed(request.settings.limits)?, request, 0)
}

/// Reads a stream that is not compressed, and lies `depth` archives deep.
fn read_plain(mut stream: Stream, request: Request, depth: usize) -> Result<Draft> {
    let (settings, head) = (request.settings, stream.head());
    let is_zip = head.starts_with(archive::MAGIC);
    let is_tar = head
        .get(TAR_MAGIC.0..)
        .is_some_and(|rest| TAR_MAGIC.1.iter().any(|magic| rest.starts_with(magic)));
    if (is_zip || is_tar) && depth >= MOST_NESTED {
        refuse!(
            "the archive holds further archives; unpack it, and name the file that holds the data"
        );
    }
    if is_tar {
        return read_tar(stream, request, depth);
    }
    if head.starts_with(npy::MAGIC) {
        let header = npy::Header::read(&mut stream)?;
        let x = Dense::load(&header, &mut stream, settings.limits)?;
        return Ok(Draft::matrix(Data::new(Features::Dense(x)), Source::Array));
    }

    // These formats keep their directory at the end.
    let is_parquet = is_parquet(head);
    if is_zip || is_parquet || head.starts_with(OLD_EXCEL_MAGIC) {
        let bytes = stream.into_bytes(settings.limits)?;
        let mut holding = settings.clone();
        holding.limits = settings.limits.holding(bytes.len());
        let request = Request { settings: &holding, ..request };
        return match (is_zip, is_parquet) {
            (true, _) => read_zip(&mut Cursor::new(bytes), request, depth),
            (_, true) => parquet::read_bytes(bytes, request),
            _ => workbook::read_xls(&bytes, request),
        };
    }

    if settings.format.is_none() {
        foreign::refuse_known(head)?;
    }
    let mut lines = Lines::new(stream, settings.encoding.as_deref(), settings.limits)?;
    let note = lines.note.take();
    let libsvm = |lines| Ok(Draft::matrix(libsvm::read(lines, settings)?, Source::Libsvm));
    let mut draft = match settings.format {
        Some(Format::Table) => delimited::read(lines, request, Source::Delimited),
        Some(Format::Libsvm) => libsvm(lines),
        None if lines.peek(matrix_market::is_next)? => {
            Ok(Draft::matrix(matrix_market::read(lines, settings.limits)?, Source::MatrixMarket))
        }
        None if settings.delimiter != Some(b':') && lines.peek(libsvm::is_next)? => libsvm(lines),
        None => delimited::read(lines, request, Source::Delimited),
    }?;
    draft.data.notes.extend(note);
    Ok(draft)
}

/// A file or bytes in memory. The decoders take long to compile, so one copy of them serves both.
trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

fn read_zip(source: &mut dyn Seekable, request: Request, depth: usize) -> Result<Draft> {
    let mut archive = Archive::open(source, request.settings.limits)?;
    if let Some(data) = npz::read(&mut archive, request.settings.limits)? {
        return Ok(Draft::matrix(data, Source::Array));
    }
    if WORKBOOK_PARTS.iter().any(|part| archive.find(part).is_some()) {
        return workbook::read_zipped(archive, request);
    }
    if archive.find("content.xml").is_some() {
        refuse!("this is an OpenDocument file, which is not read; save the sheet as CSV or .xlsx");
    }
    match &archive.names.clone()[..] {
        [only] => read_plain(Stream::new(archive.member(only)?.0)?, request, depth + 1),
        names => refuse!(
            "the archive holds {} files; expected a SciPy sparse matrix, arrays named X and y, or one file",
            names.len()
        ),
    }
}

/// Reads the only file in a tar archive.
fn read_tar(stream: Stream, request: Request, depth: usize) -> Result<Draft> {
    let (mut archive, mut only) = (tar::Archive::new(stream), None);
    for entry in archive.entries()? {
        let entry = entry?;
        if !entry.header().entry_type().is_file()
            || !archive::is_data(&String::from_utf8_lossy(&entry.path_bytes()))
        {
            continue;
        }
        if only.is_some() {
            refuse!(
                "this is a tar archive of several files; unpack it, and name the file that holds the data"
            );
        }
        let (size, mut entry) = (entry.size(), entry.take(u64::MAX));
        let draft =
            Stream::new(&mut entry).and_then(|stream| read_plain(stream, request, depth + 1));
        io::copy(&mut entry, &mut io::sink())?;
        if u64::MAX - entry.limit() != size {
            refuse!("the tar archive is cut short or damaged");
        }
        only = Some(draft);
    }
    // Reaching the end is what makes a decompressor verify its checksum.
    io::copy(&mut archive.into_inner(), &mut io::sink())?;
    only.unwrap_or_else(|| refuse!("the tar archive holds no file"))
}
