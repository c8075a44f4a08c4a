//! What the study writes. Each file is collected through the run and written whole at its end.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::staging::{Staged, cannot_write};
use super::units::{Declared, file_name};
use crate::diagnostic::{Code, Result, Span, fail, problem};
use crate::engine::Engine;
use crate::engine::export::FileContents;

/// The most text that one file may collect.
const LONGEST_TEXT: usize = 1 << 30;

pub enum Pending {
    Text(String),
    /// With the version of MED to declare.
    Med(FileContents, [i64; 3]),
    Vtu(FileContents),
}

struct OutputFile {
    target: PathBuf,
    pending: Pending,
    /// The last command that added to it.
    span: Span,
    /// The file as it is now, if it has been written since.
    written: Option<Staged>,
    /// Whether [`Outputs::flush`] has written it as it is now.
    is_flushed: bool,
}

pub struct Outputs {
    pub folder: PathBuf,
    /// Whether each file goes where its path says, and not into the folder, as it does from Python.
    pub keeps_paths: bool,
    /// By the path that the study or its export gives.
    files: IndexMap<PathBuf, OutputFile>,
    /// Earlier states of files, which fields that were read back may still need.
    superseded: Vec<Staged>,
}

fn normalised(path: &Path) -> PathBuf {
    path.components()
        .filter(|part| *part != std::path::Component::CurDir)
        .collect()
}

impl OutputFile {
    fn write(&self, engine: &Engine) -> Result<Staged> {
        let staged = Staged::create(&self.target)?;
        let outcome = match &self.pending {
            Pending::Text(text) => std::io::Write::write_all(&mut &staged.file, text.as_bytes())
                .map_err(|error| problem!(Output, "{error}")),
            Pending::Med(contents, version) => {
                engine.write_med(contents, *version, &staged.path, &staged.file)
            }
            Pending::Vtu(contents) => engine.write_vtu(contents, &staged.file),
        };

        match outcome {
            Ok(()) => Ok(staged),
            Err(problem) if problem.code == Code::Output => {
                Err(cannot_write(&self.target, problem))
            }
            Err(problem) => Err(problem),
        }
    }

    /// The temporary file with the present contents, which is written unless it is up to date.
    fn stage(&mut self, engine: &Engine) -> Result<&Staged> {
        let staged = match self.written.take() {
            Some(staged) => staged,
            None => self
                .write(engine)
                .map_err(|problem| problem.at(self.span))?,
        };
        Ok(self.written.insert(staged))
    }
}

impl Outputs {
    pub fn new(folder: PathBuf) -> Self {
        Self {
            folder,
            keeps_paths: false,
            files: IndexMap::new(),
            superseded: Vec::new(),
        }
    }

    /// Where a file goes: into the folder, whatever `path` says, and under a name that is still
    /// free.
    fn target(&self, path: &Path, extension: &str) -> PathBuf {
        if self.keeps_paths {
            return path.to_owned();
        }

        let name = file_name(path)
            .filter(|name| !matches!(name.as_str(), "" | "." | ".."))
            .unwrap_or_else(|| "output".into());
        let is_unnamed = name
            .strip_prefix("fort.")
            .is_some_and(|unit| unit.parse::<u32>().is_ok());
        let name = if is_unnamed {
            format!("{name}.{extension}")
        } else {
            name
        };

        let is_free = |name: &String| {
            !["report.html", "shards", super::RECORD_NAME].contains(&name.as_str())
                && self
                    .files
                    .values()
                    .all(|file| file.target != self.folder.join(name))
        };
        let copies = (2..).map(|copy| format!("{copy}_{name}"));
        let free = std::iter::once(name.clone()).chain(copies).find(is_free);
        self.folder.join(free.unwrap_or(name))
    }

    /// The contents of the file `path`, to add to. `empty` gives them if it is new.
    pub fn open(
        &mut self,
        path: &Path,
        extension: &str,
        span: Span,
        inputs: &[PathBuf],
        empty: Pending,
    ) -> Result<&mut Pending> {
        let key = normalised(path);
        let kind = std::mem::discriminant(&empty);
        if !self.files.contains_key(&key) {
            let target = self.target(path, extension);
            Staged::check_target(&target, inputs)?;
            self.files.insert(
                key.clone(),
                OutputFile {
                    target,
                    pending: empty,
                    span,
                    written: None,
                    is_flushed: false,
                },
            );
        }

        let output = &mut self.files[&key];
        if std::mem::discriminant(&output.pending) != kind {
            return Err(
                problem!(Output, "{} is written in two formats", path.display())
                    .label(span, "here")
                    .label(output.span, "and here"),
            );
        }
        if matches!(&output.pending, Pending::Text(text) if text.len() > LONGEST_TEXT) {
            fail!(
                Limit,
                "{} holds more than {} MB of text, which is the limit",
                path.display(),
                LONGEST_TEXT >> 20
            );
        }

        self.superseded.extend(output.written.take());
        output.span = span;
        output.is_flushed = false;
        Ok(&mut output.pending)
    }

    /// Forgets what was written to `path`, which is opened anew.
    pub fn truncate(&mut self, path: &Path) {
        if let Some(output) = self.files.shift_remove(&normalised(path)) {
            self.superseded.extend(output.written);
        }
    }

    /// A file that holds what has been written to `path` so far, if anything has.
    pub fn snapshot(&mut self, path: &Path, engine: &Engine) -> Result<Option<PathBuf>> {
        match self.files.get_mut(&normalised(path)) {
            Some(output) if !output.is_flushed => Ok(Some(output.stage(engine)?.path.clone())),
            _ => Ok(None),
        }
    }

    /// Whether `path` came from [`Self::snapshot`].
    pub fn is_own(&self, path: &Path) -> bool {
        self.superseded
            .iter()
            .chain(
                self.files
                    .values()
                    .filter_map(|output| output.written.as_ref()),
            )
            .any(|staged| staged.path == path)
    }

    /// Goes on from the text that `path` holds already, if it is to be written there.
    pub fn resume(&mut self, path: &Path, span: Span) -> Result<()> {
        if self.keeps_paths && path.is_file() && !self.files.contains_key(&normalised(path)) {
            let text = std::fs::read_to_string(path).map_err(|error| {
                cannot_write(path, format_args!("only text can be added to: {error}"))
            })?;
            self.open(path, "", span, &[], Pending::Text(text))?;
            self.files[&normalised(path)].is_flushed = true;
        }
        Ok(())
    }

    /// Writes the files that have changed, under their own names. One that cannot be written is
    /// forgotten, so that the next command does not fail on it.
    pub fn flush(&mut self, engine: &Engine) -> Result<Vec<PathBuf>> {
        let mut written = Vec::new();
        while let Some(index) = self.files.values().position(|output| !output.is_flushed)
            && let Some((path, mut output)) = self.files.shift_remove_index(index)
        {
            output.stage(engine)?;
            written.extend(Staged::publish(Vec::from_iter(output.written.take()), &[])?);
            output.is_flushed = true;
            self.files.insert(path, output);
        }
        Ok(written)
    }

    /// Writes every file under its temporary name, gzipped if the export asks for that.
    pub fn stage(&mut self, engine: &Engine, declared: &[Declared]) -> Result<Vec<Staged>> {
        for output in self.files.values_mut() {
            output.stage(engine)?;
        }

        let mut all = Vec::new();
        for (path, output) in &mut self.files {
            let asks_for_gzip = |entry: &Declared| {
                entry.is_output && entry.is_compressed && normalised(&entry.path) == *path
            };
            match output.written.take() {
                Some(plain) if declared.iter().any(asks_for_gzip) => all.push(compressed(&plain)?),
                written => all.extend(written),
            }
        }
        Ok(all)
    }
}

fn compressed(plain: &Staged) -> Result<Staged> {
    let staged = Staged::create(&plain.target)?;
    let mut encoder = flate2::write::GzEncoder::new(&staged.file, flate2::Compression::fast());
    let copied = std::fs::File::open(&plain.path)
        .and_then(|mut file| std::io::copy(&mut file, &mut encoder));
    copied
        .and_then(|_| encoder.finish())
        .map_err(|error| cannot_write(&plain.target, error))?;
    Ok(staged)
}
