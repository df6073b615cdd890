//! Writing that loses nothing: a file appears whole or not at all.

use crate::{Error, ErrorExt, Result};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// Writes `bytes` under a temporary name and then renames it, so that a failure leaves the old file whole.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    PendingFile::with_contents(path, bytes)?.commit()
}

/// Fails if `output` is one of `inputs`, under any spelling or through a link.
pub fn refuse_overwrite(output: &Path, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<()> {
    // Comparing opens both files, which would block on a pipe.
    let is_output = |input: &Path| {
        output.is_file() && input.is_file() && same_file::is_same_file(output, input).unwrap_or(false)
    };
    match inputs.into_iter().find(|input| is_output(input.as_ref())) {
        Some(input) => Err(Error::new(format!(
            "the output would overwrite the input {}; choose another name",
            input.as_ref().display()
        ))
        .in_file(output)),
        None => Ok(()),
    }
}

/// A file that takes its name on [`commit`](Self::commit), and vanishes if it is dropped before.
pub struct PendingFile {
    pub file: File,
    /// The temporary name and the final one. A device such as `/dev/null` is written in place.
    rename: Option<(TempPath, PathBuf)>,
    path: PathBuf,
}

impl PendingFile {
    pub fn create(path: &Path) -> Result<Self> {
        Self::open(path).map_err(|cause| Error::io("write", path, &cause))
    }

    pub fn with_contents(path: &Path, bytes: &[u8]) -> Result<Self> {
        let mut pending = Self::create(path)?;
        pending.file.write_all(bytes).map_err(|cause| pending.error(&cause))?;
        Ok(pending)
    }

    fn open(path: &Path) -> io::Result<Self> {
        let old = fs::metadata(path).ok();
        if let Some(old) = &old {
            if !old.is_file() {
                let file = File::options().write(true).open(path)?;
                return Ok(Self { file, rename: None, path: path.to_owned() });
            }
            // A rename would replace even a write-protected file.
            if old.permissions().readonly() {
                return Err(io::ErrorKind::PermissionDenied.into());
            }
        }
        // Through a link, it is the file linked to that changes.
        let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = target.parent().ok_or(io::ErrorKind::InvalidFilename)?;
        // `tempfile` would make a file that only its owner can read.
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".fieldwright-")
            .suffix(".part")
            .make_in(folder, |name| File::create_new(name))?
            .into_parts();
        if let Some(old) = old {
            // Some file systems have no permissions to keep.
            file.set_permissions(old.permissions()).ok();
        }
        Ok(Self { file, rename: Some((temporary, target)), path: path.to_owned() })
    }

    pub fn error(&self, cause: &io::Error) -> Error {
        Error::io("write", &self.path, cause)
    }

    pub fn commit(self) -> Result<()> {
        let Self { file, rename: Some((temporary, target)), path } = self else { return Ok(()) };
        file.sync_all().map_err(|cause| Error::io("write", &path, &cause))?;
        drop(file);
        temporary.persist(target).map_err(|failure| Error::io("write", &path, &failure.error))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_abandoned_write_leaves_the_old_file_and_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        write(&path, b"old").unwrap();
        drop(PendingFile::with_contents(&path, b"half").unwrap());
        assert_eq!(fs::read(&path).unwrap(), b"old");
        write(&path, b"new").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
        assert!(write(folder.path(), b"").is_err());
        assert!(write(&folder.path().join("missing/out"), b"").unwrap_err().to_string().contains("missing"));
    }

    #[cfg(unix)]
    #[test]
    fn links_and_permissions_are_respected() {
        let folder = tempfile::tempdir().unwrap();
        let [plain, input, soft, hard] = ["plain", "in", "soft", "hard"].map(|name| folder.path().join(name));
        fs::write(&plain, b"").unwrap();
        write(&input, b"old").unwrap();
        assert_eq!(fs::metadata(&input).unwrap().permissions(), fs::metadata(&plain).unwrap().permissions());
        std::os::unix::fs::symlink(&input, &soft).unwrap();
        fs::hard_link(&input, &hard).unwrap();
        for output in [&input, &soft, &hard] {
            assert!(refuse_overwrite(output, [&plain, &input]).is_err());
        }
        assert!(refuse_overwrite(&plain, [&input]).is_ok());
        write(&soft, b"new").unwrap();
        assert!(soft.is_symlink() && fs::read(&input).unwrap() == b"new");
    }
}
