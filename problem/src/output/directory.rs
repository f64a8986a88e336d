//! Replacing the results in a directory without ever leaving a part of a file.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::{Results, history, lines, pictures, vtu};

type Writer = fn(&Results, &mut dyn Write) -> io::Result<()>;

const FILES: [(&str, Writer); 5] = [
    ("solution.vtu", vtu::write),
    ("history.csv", history::write),
    ("mesh.png", pictures::write_mesh),
    ("solution.png", pictures::write_solution),
    ("convergence.png", pictures::write_convergence),
];
const FOR_LINES: [(&str, Writer); 2] = [
    ("lines.csv", lines::write),
    ("lines.png", pictures::write_lines),
];
const FOR_ZOOM: [(&str, Writer); 2] = [
    ("zoom.png", pictures::write_zoom),
    ("zoom-mesh.png", pictures::write_zoom_mesh),
];

/// A file or directory that could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {cause}", path.display())]
pub struct OutputError {
    path: PathBuf,
    cause: io::Error,
}

fn failure_at(path: &Path) -> impl Fn(io::Error) -> OutputError {
    move |cause| OutputError {
        path: path.to_owned(),
        cause,
    }
}

/// A directory that was found to be writable.
#[derive(Debug)]
pub struct OutputDirectory {
    path: PathBuf,
}

impl OutputDirectory {
    /// Creates the directory if need be, and tries it, so that no solve is wasted on it.
    pub fn prepare(path: &Path) -> Result<Self, OutputError> {
        if path.exists() && !path.is_dir() {
            return Err(failure_at(path)(io::ErrorKind::NotADirectory.into()));
        }
        fs::create_dir_all(path).map_err(failure_at(path))?;
        let directory = Self { path: path.into() };
        let trial = directory.draft().and_then(|mut file| file.write_all(b"\n"));
        trial.map_err(failure_at(path))?;
        let mut targets = FILES
            .iter()
            .chain(&FOR_LINES)
            .chain(&FOR_ZOOM)
            .map(|(name, _)| path.join(name));
        match targets.find(|target| target.is_dir()) {
            Some(target) => Err(failure_at(&target)(io::ErrorKind::IsADirectory.into())),
            None => Ok(directory),
        }
    }

    /// Writes all files under temporary names, and only then renames them over earlier results.
    pub fn write(&self, results: &Results) -> Result<(), OutputError> {
        let mut drafts = Vec::new();
        let lines = FOR_LINES.into_iter().filter(|_| !results.lines.is_empty());
        let zoom = FOR_ZOOM.into_iter().filter(|_| results.zoom.is_some());
        for (name, writer) in FILES.into_iter().chain(lines).chain(zoom) {
            let target = self.path.join(name);
            let draft = self.fill_draft(results, writer);
            drafts.push((draft.map_err(failure_at(&target))?, target));
        }
        for (draft, target) in drafts {
            let renamed = draft.persist(&target).map_err(io::Error::from);
            renamed.map_err(failure_at(&target))?;
        }
        Ok(())
    }

    fn fill_draft(&self, results: &Results, writer: Writer) -> io::Result<NamedTempFile> {
        let draft = self.draft()?;
        let mut buffered = BufWriter::new(draft.as_file());
        writer(results, &mut buffered)?;
        buffered.into_inner()?.sync_all()?;
        Ok(draft)
    }

    /// A hidden file with ordinary permissions, which is removed when dropped.
    fn draft(&self) -> io::Result<NamedTempFile> {
        tempfile::Builder::new()
            .prefix(".fosls-")
            .make_in(&self.path, |path| fs::File::create_new(path))
    }
}
