//! Where an output goes. A file is written whole or not at all, and a stream is only added to.

use anyhow::{Context, Result, bail, ensure};
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

pub struct Output {
    /// As the user wrote it.
    name: PathBuf,
    target: Target,
}

enum Target {
    StandardOutput,
    /// A device, a pipe, or a file that the caller has opened for this process.
    Stream(File),
    /// A path without links, which need not exist yet.
    File(PathBuf),
}

impl Output {
    /// Refuses, before any work is done, what cannot be written or would overwrite the program.
    pub fn open(name: &Path, program: &Path) -> Result<Self> {
        let target = Target::of(name, program).with_context(|| cannot_write(name))?;
        Ok(Output { name: name.to_owned(), target })
    }

    pub fn is_standard_output(&self) -> bool {
        matches!(self.target, Target::StandardOutput)
    }

    /// Refuses two outputs that go to one place.
    pub fn keep_apart_from(&self, other: &Output) -> Result<()> {
        let collide = match (&self.target, &other.target) {
            (Target::File(own), Target::File(other)) => own == other,
            _ => self.is_standard_output() && other.is_standard_output(),
        };
        ensure!(!collide, "{}: it is another output", cannot_write(&self.name));
        Ok(())
    }

    pub fn write(&self, text: &str) -> Result<()> {
        let written = match &self.target {
            Target::StandardOutput => return gcp_check::output::terminal::print(text),
            Target::Stream(stream) => (&*stream).write_all(text.as_bytes()),
            Target::File(path) => replace(path, text),
        };
        written.with_context(|| cannot_write(&self.name))
    }
}

fn cannot_write(name: &Path) -> String {
    format!("cannot write {}", name.display())
}

impl Target {
    fn of(name: &Path, program: &Path) -> Result<Self> {
        if name == Path::new("-") {
            return Ok(Target::StandardOutput);
        }
        let existing = match fs::metadata(name) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            found => Some(found?),
        };
        let ends_as_folder = name.to_string_lossy().ends_with(std::path::is_separator);
        let is_folder = existing.as_ref().is_some_and(fs::Metadata::is_dir);
        ensure!(!ends_as_folder && !is_folder, "it is a folder");
        let program = if program == Path::new("-") { Path::new("/dev/stdin") } else { program };
        ensure!(!is_same_file(name, program), "it is the program");
        if is_same_file(name, Path::new("/dev/stdout")) {
            return Ok(Target::StandardOutput);
        }
        let path = without_links(name)?;
        if path.is_symlink() || existing.is_some_and(|file| !file.is_file()) {
            return Ok(Target::Stream(File::options().append(true).open(name)?));
        }
        // The only sure test of a folder is to write there.
        draft_beside(&path)?;
        Ok(Target::File(path))
    }
}

/// Whether two names stand for one file or pipe. A device such as a terminal can serve any number of purposes.
#[cfg(unix)]
fn is_same_file(a: &Path, b: &Path) -> bool {
    use std::os::unix::fs::{FileTypeExt, MetadataExt};
    let identity = |path| {
        let file = fs::metadata(path).ok().filter(|file| !file.file_type().is_char_device())?;
        Some([file.dev(), file.ino()])
    };
    identity(a).is_some() && identity(a) == identity(b)
}

#[cfg(not(unix))]
fn is_same_file(a: &Path, b: &Path) -> bool {
    fs::canonicalize(a).is_ok_and(|a| fs::canonicalize(b).is_ok_and(|b| a == b))
}

/// Where a name leads, even if nothing is there yet. It stops at a link that stands for an open file.
fn without_links(name: &Path) -> Result<PathBuf> {
    let mut path = name.to_owned();
    for _ in 0..MAX_LINKS {
        let folder = fs::canonicalize(folder_of(&path)).context("its folder does not exist")?;
        path = folder.join(path.file_name().context("it is a folder")?);
        if folder.starts_with("/proc") || !path.is_symlink() {
            return Ok(path);
        }
        path = folder.join(fs::read_link(&path)?);
    }
    bail!("it leads through too many links")
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn draft_beside(path: &Path) -> std::io::Result<NamedTempFile> {
    let create = |path: &Path| File::create_new(path);
    tempfile::Builder::new().prefix(".gcp-analyze").make_in(folder_of(path), create)
}

/// Writes beside the file and then renames, so that a full disk or an interrupt leaves the old file as it was.
fn replace(path: &Path, text: &str) -> std::io::Result<()> {
    let mut draft = draft_beside(path)?;
    draft.as_file_mut().write_all(text.as_bytes())?;
    if let Ok(old) = fs::metadata(path) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft.persist(path)?;
    Ok(())
}
