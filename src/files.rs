//! Writing files so that a failure leaves the old content whole.

use crate::error::{Error, Result};
use std::io::Write;
use std::path::Path;

/// Writes to a temporary file beside the target and renames it. A link is followed, and a device is written directly.
pub(crate) fn write_atomically(path: &Path, content: &[u8]) -> Result<()> {
    let write = || -> std::io::Result<()> {
        let target = path.canonicalize().unwrap_or_else(|_| path.to_path_buf());
        let old = std::fs::metadata(&target).ok();
        if old.as_ref().is_some_and(|about| !about.is_file()) {
            return std::fs::write(&target, content);
        }
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut file =
            tempfile::Builder::new().prefix(".gcirc").make_in(folder, |name| std::fs::File::create_new(name))?;
        file.write_all(content)?;
        old.map_or(Ok(()), |about| file.as_file().set_permissions(about.permissions()))?;
        file.as_file().sync_all()?;
        file.persist(&target).map(|_| ()).map_err(|failure| failure.error)
    };
    write().map_err(|cause| Error::io(path, format_args!("cannot write it: {}", cause.kind())))
}
