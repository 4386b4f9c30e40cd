//! The results of a batch: one row a line, as JSON Lines or CSV, in a file that survives a kill.

use crate::error::{Error, Result, input};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::fs::{File, OpenOptions};
use std::io::{Read, Seek, Write};
use std::path::Path;

/// The version of the row format.
const VERSION: u32 = 1;
const COLUMNS: [&str; 10] =
    ["version", "id", "status", "satisfiable", "count", "entails", "instances", "message", "ignored", "seconds"];

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    #[default]
    Ok,
    /// A limit was hit.
    Unknown,
    Error,
    /// An answer differs from the expected one.
    Mismatch,
}

impl Status {
    pub const ALL: [Self; 4] = [Self::Ok, Self::Mismatch, Self::Error, Self::Unknown];

    pub fn name(self) -> &'static str {
        ["ok", "unknown", "error", "mismatch"][self as usize]
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Row {
    version: u32,
    pub id: String,
    pub status: Status,
    pub satisfiable: Option<bool>,
    pub count: Option<String>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub entails: IndexMap<String, bool>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub instances: IndexMap<String, Vec<String>>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub message: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ignored: Vec<String>,
    /// Only with `--stats`, so that two runs give the same file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seconds: Option<f64>,
}

impl Row {
    pub fn new(id: &str) -> Self {
        Self { version: VERSION, id: id.into(), ..Self::default() }
    }

    pub fn failed(id: &str, status: Status, message: String) -> Self {
        Self { status, message, ..Self::new(id) }
    }

    pub fn line(&self, csv: bool) -> String {
        let value = serde_json::to_value(self).unwrap_or_default();
        if !csv {
            return format!("{value}\n");
        }
        csv_line(COLUMNS.map(|column| match &value[column] {
            serde_json::Value::Null => String::new(),
            serde_json::Value::String(text) => cell(text),
            other => other.to_string(),
        }))
    }
}

/// A text as a cell that stays on one line and that no spreadsheet takes for a formula. Different texts stay different.
fn cell(text: &str) -> String {
    let line = text.replace('\\', "\\\\").replace('\n', "\\n").replace('\r', "\\r");
    if line.starts_with(['=', '+', '-', '@', '\t', '\'']) { format!("'{line}") } else { line }
}

fn csv_line<T: AsRef<[u8]>>(cells: impl IntoIterator<Item = T>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(cells).expect("writing to memory cannot fail");
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

pub(crate) fn header(csv: bool) -> String {
    if csv { csv_line(COLUMNS) } else { String::new() }
}

/// A file of results, locked against a second run.
pub(crate) struct Results {
    file: File,
    csv: bool,
    /// The status of each row that was there already, by its id as the file spells it.
    done: HashMap<String, Status>,
}

impl Results {
    /// With `resume`, keeps the whole rows of an existing file and cuts off a torn last one. Without, the file must be
    /// empty or new.
    pub fn open(path: &Path, csv: bool, resume: bool) -> Result<Self> {
        let failed = |cause: std::io::Error| Error::io(path, cause);
        let mut file =
            OpenOptions::new().read(true).write(true).create(true).truncate(false).open(path).map_err(failed)?;
        let mut bytes = Vec::new();
        if file.metadata().map_err(failed)?.is_file() {
            if matches!(file.try_lock(), Err(std::fs::TryLockError::WouldBlock)) {
                return Err(Error::io(path, "another batch is writing to this file"));
            }
            file.read_to_end(&mut bytes).map_err(failed)?;
        }
        if !resume && !bytes.is_empty() {
            return Err(Error::io(path, "the file exists; --resume continues it, or remove it to start again"));
        }
        let (whole, torn) = bytes.split_at(bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1));
        let done = Self::read(whole, torn, csv).map_err(|error| error.at(path.display()))?;
        if !torn.is_empty() {
            file.set_len(whole.len() as u64).and_then(|()| file.seek(std::io::SeekFrom::End(0))).map_err(failed)?;
        }
        file.write_all(header(csv && whole.is_empty()).as_bytes()).map_err(failed)?;
        Ok(Self { file, csv, done })
    }

    fn read(whole: &[u8], torn: &[u8], csv: bool) -> Result<HashMap<String, Status>> {
        let foreign = |line: usize| {
            input!("line {line} is not a row of version {VERSION} in this format, so the file is left as it is")
        };
        let (text, mut done) = (String::from_utf8_lossy(whole), HashMap::new());
        let start = if !csv {
            "{\"version\":".into()
        } else if whole.is_empty() {
            header(true)
        } else {
            format!("{VERSION},")
        };
        if !torn.iter().zip(start.as_bytes()).all(|(a, b)| a == b) {
            return Err(foreign(text.lines().count() + 1));
        }
        for (number, line) in (1..).zip(text.lines()) {
            let row = if !csv {
                serde_json::from_str::<Row>(line).ok().map(|row| (row.version.to_string(), row.id, row.status))
            } else if number == 1 && line == header(true).trim_end() {
                continue;
            } else {
                let record = csv::ReaderBuilder::new()
                    .has_headers(false)
                    .from_reader(line.as_bytes())
                    .into_records()
                    .next()
                    .and_then(|record| record.ok());
                let record = record.filter(|record| record.len() == COLUMNS.len());
                record.and_then(|record| {
                    Some((
                        record[0].into(),
                        record[1].into(),
                        Status::ALL.into_iter().find(|status| status.name() == &record[2])?,
                    ))
                })
            };
            let (_, id, status) = row.filter(|row| row.0 == VERSION.to_string()).ok_or_else(|| foreign(number))?;
            done.insert(id, status);
        }
        Ok(done)
    }

    /// The status of a job that has its row already.
    pub fn status(&self, id: &str) -> Option<Status> {
        self.done.get(&if self.csv { cell(id) } else { id.into() }).copied()
    }

    pub fn append(&mut self, row: &Row) -> Result<()> {
        self.file.write_all(row.line(self.csv).as_bytes()).map_err(|cause| input!("cannot write the results: {cause}"))
    }
}
