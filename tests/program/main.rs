//! Tests of the `dommage` program, run as a user runs it.

mod checker;
mod contract;
mod encodings;
mod layers;
mod limits;
mod mutations;
mod outputs;
mod shards;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

const PROGRAM: &str = env!("CARGO_BIN_EXE_dommage");

/// A temporary working directory.
struct Folder(tempfile::TempDir);

#[derive(Debug)]
struct Ran {
    /// None after a signal.
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with copies of the repository's files whose paths start with `prefix`.
    fn with(prefix: &str) -> Self {
        let folder = Self::new();
        let (from, start) = prefix.rsplit_once('/').unwrap();
        for entry in std::fs::read_dir(repository(from)).unwrap().flatten() {
            let name = entry.file_name().into_string().unwrap();
            if name.starts_with(start) && entry.path().is_file() {
                folder.write(&name, std::fs::read(entry.path()).unwrap());
            }
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    fn edit(&self, name: &str, old: &str, new: &str) -> &Self {
        assert!(self.text(name).contains(old), "{name} lacks {old}");
        self.write(name, self.text(name).replacen(old, new, 1))
    }

    fn list(&self, name: &str) -> Vec<String> {
        let mut names: Vec<_> = std::fs::read_dir(self.path(name))
            .into_iter()
            .flatten()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// Runs a line of `sh`, in which `dommage` is the program under test.
    fn shell(&self, line: &str) -> Ran {
        let line = line.replace("dommage ", &format!("'{PROGRAM}' "));
        Command::new("sh")
            .args(["-c", &line])
            .current_dir(&self.0)
            .output()
            .unwrap()
            .into()
    }

    /// Runs the program with these blank-separated arguments.
    fn dommage(&self, arguments: &str) -> Ran {
        Command::new(PROGRAM)
            .args(arguments.split_whitespace())
            .current_dir(&self.0)
            .output()
            .unwrap()
            .into()
    }
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Self {
            status: output.status.code(),
            stdout,
            stderr,
        }
    }
}

impl Ran {
    #[track_caller]
    fn exits(self, status: i32) -> Self {
        assert!(
            self.status == Some(status) && !self.stderr.contains("panicked"),
            "{:?}\n{}\n{}",
            self.status,
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    fn says(self, words: &str) -> Self {
        assert!(
            self.stdout.contains(words),
            "no `{words}` in:\n{}",
            self.stdout
        );
        self
    }

    #[track_caller]
    fn tells(self, words: &str) -> Self {
        assert!(
            self.stderr.contains(words),
            "no `{words}` in:\n{}",
            self.stderr
        );
        self
    }

    #[track_caller]
    fn ends_with(self, line: &str) -> Self {
        assert_eq!(self.stdout.lines().last(), Some(line), "{}", self.stderr);
        self
    }
}
