//! The form that every file shares: a mark, a version, a JSON header, records, and a checksum.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use serde::Serialize;
use serde::de::DeserializeOwned;
use zeroize::Zeroizing;

use super::atomic::{self, AtomicFile};
use super::header::{Header, Kind};
use crate::error::{Error, FileProblem};

/// Its line ends show a transfer that treated the file as text.
pub(crate) const MAGIC: [u8; 8] = *b"QFHE\r\n\x1a\n";
pub(crate) const FORMAT_VERSION: u32 = 2;
/// In place of a record's length, it says that the checksum follows.
const END: u64 = u64::MAX;

pub(crate) struct Writer {
    file: AtomicFile,
    hasher: blake3::Hasher,
}

impl Writer {
    /// A file that is already there is replaced only with `force`, or if it is spent.
    pub fn create(path: &Path, header: &Header, force: bool) -> Result<Self, Error> {
        let is_small = path.metadata().is_ok_and(|found| found.is_file() && found.len() < 1 << 20);
        let replace = force || is_small && Reader::inspect(path).is_ok_and(|found| found.header.spent);
        let mut writer = Self {
            file: AtomicFile::create(path, header.kind.audience(), replace)?,
            hasher: blake3::Hasher::new(),
        };
        writer.write(&MAGIC)?;
        writer.write(&FORMAT_VERSION.to_le_bytes())?;
        writer.push_bytes(&serde_json::to_vec(header).expect("a header is plain data"))?;
        Ok(writer)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.hasher.update(bytes);
        self.file.write_all(bytes).map_err(|cause| Error::writing(self.file.path())(cause))
    }

    fn push_bytes(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.write(&(bytes.len() as u64).to_le_bytes())?;
        self.write(bytes)
    }

    pub fn push(&mut self, record: &impl Serialize) -> Result<(), Error> {
        self.push_padded(record, 0)
    }

    /// The record and then so many zeros, which readers pass over.
    pub fn push_padded(&mut self, record: &impl Serialize, padding: usize) -> Result<(), Error> {
        // A buffer that grew would leave copies of a secret behind.
        let size = postcard::experimental::serialized_size(record).expect("a record is plain data");
        let mut bytes = Zeroizing::new(vec![0; size + padding]);
        postcard::to_slice(record, &mut bytes).expect("the buffer has the record's size");
        self.push_bytes(&bytes)
    }

    pub fn finish(mut self) -> Result<(), Error> {
        self.write(&END.to_le_bytes())?;
        self.write(self.hasher.finalize().as_bytes())?;
        self.file.commit()
    }
}

/// A file whose checksum holds. Its records are read as they are needed.
pub(crate) struct Reader {
    pub path: PathBuf,
    pub header: Header,
    pub version: u32,
    pub bytes: u64,
    file: Mutex<File>,
    records: Vec<Range<u64>>,
}

/// Reads a file through once, hashing it.
struct Scanner<'a> {
    path: &'a Path,
    input: BufReader<&'a File>,
    hasher: blake3::Hasher,
}

impl Scanner<'_> {
    fn bytes<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let mut bytes = [0; N];
        self.input.read_exact(&mut bytes).map_err(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => Error::file(self.path, FileProblem::Truncated),
            _ => Error::reading(self.path)(cause),
        })?;
        self.hasher.update(&bytes);
        Ok(bytes)
    }

    /// The version, and where the header and each record lie.
    fn scan(mut self) -> Result<(u32, Vec<Range<u64>>), Error> {
        let path = self.path;
        let problem = |problem| Err(Error::file(path, problem));
        for expected in MAGIC {
            if self.bytes()? != [expected] {
                return problem(if self.hasher.count() > 4 {
                    FileProblem::Altered
                } else {
                    FileProblem::Foreign
                });
            }
        }
        let version = u32::from_le_bytes(self.bytes()?);
        if version > FORMAT_VERSION {
            return problem(FileProblem::Newer(version));
        }
        let mut records = Vec::new();
        loop {
            let length = u64::from_le_bytes(self.bytes()?);
            if length == END {
                break;
            }
            let start = self.hasher.count();
            io::copy(&mut self.input.by_ref().take(length), &mut self.hasher)
                .map_err(Error::reading(path))?;
            records.push(start..self.hasher.count());
        }
        let checksum = self.hasher.finalize();
        if checksum != self.bytes::<32>()? || self.bytes::<1>().is_ok() || records.is_empty() {
            return problem(FileProblem::Altered);
        }
        Ok((version, records))
    }
}

impl Reader {
    /// Opens a file of any kind, spent or not.
    pub fn inspect(path: &Path) -> Result<Self, Error> {
        let file = File::open(path).map_err(Error::reading(path))?;
        let scanner =
            Scanner { path, input: BufReader::with_capacity(1 << 18, &file), hasher: blake3::Hasher::new() };
        let (version, mut records) = scanner.scan()?;
        let (bytes, file) = (file.metadata().map_err(Error::reading(path))?.len(), Mutex::new(file));
        let header = read_range(&file, &records.remove(0)).map_err(Error::reading(path))?;
        let header = serde_json::from_slice(&header).map_err(|_| {
            Error::Unsupported(format!(
                "{}: its header has settings that this qfhe does not know; upgrade qfhe",
                path.display()
            ))
        })?;
        Ok(Self { path: path.to_owned(), header, version, bytes, file, records })
    }

    pub fn open(path: &Path, kind: Kind) -> Result<Self, Error> {
        let reader = Self::inspect(path)?;
        reader.header.scheme.check()?;
        if reader.header.kind != kind {
            return Err(Error::file(
                path,
                FileProblem::WrongKind { found: reader.header.kind.described(), expected: kind.described() },
            ));
        }
        if reader.header.spent { Err(Error::file(path, FileProblem::Spent)) } else { Ok(reader) }
    }

    /// Opens a file that must belong to the same key as `other`.
    pub fn open_with(path: &Path, kind: Kind, other: &Self) -> Result<Self, Error> {
        let reader = Self::open(path, kind)?;
        if (&reader.header.key, reader.header.scheme) == (&other.header.key, other.header.scheme) {
            return Ok(reader);
        }
        let describe = |file: &Self| {
            format!("{} belongs to key {} ({})", file.path.display(), file.header.key, file.header.scheme)
        };
        Err(Error::Mismatch(format!(
            "{}, but {}; use files made with one key",
            describe(&reader),
            describe(other)
        )))
    }

    pub fn len(&self) -> usize {
        self.records.len()
    }

    pub fn altered(&self) -> Error {
        Error::file(&self.path, FileProblem::Altered)
    }

    /// A record, which must pass `is_sound`.
    pub fn record<T: DeserializeOwned>(
        &self,
        index: usize,
        is_sound: impl FnOnce(&T) -> bool,
    ) -> Result<T, Error> {
        let range = self.records.get(index).ok_or_else(|| self.altered())?;
        let bytes = read_range(&self.file, range).map_err(Error::reading(&self.path))?;
        postcard::from_bytes(&bytes).ok().filter(is_sound).ok_or_else(|| self.altered())
    }

    /// Readies the file's replacement by its header, marked as spent. Once that is finished only
    /// this reader can read the records.
    pub fn spend(&self) -> Result<Writer, Error> {
        atomic::claim(&self.file.lock().unwrap_or_else(PoisonError::into_inner), &self.path)?;
        let path = self.path.canonicalize().map_err(Error::reading(&self.path))?;
        // Another process may have spent it, and ended, since this one opened it.
        if path.metadata().map_err(Error::reading(&path))?.len() != self.bytes {
            return Err(Error::file(&self.path, FileProblem::Spent));
        }
        Writer::create(&path, &Header { spent: true, ..self.header.clone() }, true)
    }
}

fn read_range(file: &Mutex<File>, range: &Range<u64>) -> io::Result<Zeroizing<Vec<u8>>> {
    let mut bytes = Zeroizing::new(vec![0; (range.end - range.start) as usize]);
    let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
    file.seek(SeekFrom::Start(range.start))?;
    file.read_exact(&mut bytes)?;
    Ok(bytes)
}
