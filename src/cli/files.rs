//! Writes files whole or not at all.

use anyhow::{Context, Result, ensure};
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

/// Where a link leads, so that the link itself survives.
fn resolved(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Refuses, before any work is done, outputs that cannot be written or that would overwrite the program or each other.
pub fn admit(program: &Path, outputs: &[&Path]) -> Result<()> {
    let mut taken = vec![resolved(program)]
        .into_iter()
        .filter(|_| program != Path::new("-"))
        .collect::<Vec<_>>();
    for &output in outputs {
        let (path, name) = (resolved(output), output.display());
        ensure!(folder_of(&path).is_dir(), "cannot write {name}: its folder does not exist");
        ensure!(!path.is_dir(), "cannot write {name}: it is a folder");
        ensure!(
            !taken.contains(&path),
            "cannot write {name}: it is the program, or another output"
        );
        taken.push(path);
    }
    Ok(())
}

/// Writes beside the file and then renames, so that a full disk or an interrupt leaves the old file as it was.
pub fn write(path: &Path, text: &str) -> Result<()> {
    if path == Path::new("-") {
        return gcp_check::output::terminal::print(text);
    }
    let target = resolved(path);
    let replace = || {
        let old = fs::metadata(&target).ok();
        // A device or a pipe is written to, never replaced.
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return fs::write(&target, text);
        }
        let create = |path: &Path| fs::File::create_new(path);
        let mut draft =
            tempfile::Builder::new().prefix(".gcp-analyze").make_in(folder_of(&target), create)?;
        draft.as_file_mut().write_all(text.as_bytes())?;
        old.map_or(Ok(()), |old| draft.as_file().set_permissions(old.permissions()))?;
        draft.as_file().sync_all()?;
        draft.persist(&target).map(drop).map_err(|failure| failure.error)
    };
    replace().with_context(|| format!("cannot write {}", path.display()))
}
