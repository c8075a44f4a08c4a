//! `pathlib.Path`, as far as it builds the name of a file. Nothing here changes a file.

use super::{CallArguments, is_listed};
use crate::diagnostic::Result;
use crate::eval::interpreter::Interpreter;
use crate::eval::unsupported;
use crate::eval::value::{Kind, Value};

pub fn is_method(name: &str) -> bool {
    is_listed(
        "with_name with_suffix with_stem resolve absolute joinpath as_posix exists is_file is_dir",
        name,
    )
}

/// The path of these parts. One that is absolute replaces those before it.
pub fn joined<'a>(parts: impl IntoIterator<Item = &'a str>) -> Kind {
    let mut is_absolute = false;
    let mut names = Vec::new();
    for part in parts {
        if part.starts_with('/') {
            is_absolute = true;
            names.clear();
        }
        names.extend(part.split('/').filter(|name| !matches!(*name, "" | ".")));
    }
    let text = match (is_absolute, names.join("/")) {
        (true, rest) => format!("/{rest}"),
        (false, rest) if rest.is_empty() => ".".to_owned(),
        (false, rest) => rest,
    };
    Kind::Path(text.into())
}

/// The folder of a path, and its last part.
fn parent_and_name(path: &str) -> (&str, &str) {
    match path.rsplit_once('/') {
        Some(("", name)) => ("/", name),
        Some(parts) => parts,
        None if path == "." => (".", ""),
        None => (".", path),
    }
}

fn stem_and_suffix(name: &str) -> (&str, &str) {
    match name.rfind('.') {
        Some(dot) if dot > 0 && dot + 1 < name.len() => name.split_at(dot),
        _ => (name, ""),
    }
}

pub fn property(path: &str, property: &str) -> Option<Kind> {
    let (parent, name) = parent_and_name(path);
    let (stem, suffix) = stem_and_suffix(name);
    match property {
        "parent" => Some(joined([parent])),
        "name" => Some(Kind::text(name)),
        "stem" => Some(Kind::text(stem)),
        "suffix" => Some(Kind::text(suffix)),
        _ => None,
    }
}

fn texts(arguments: &CallArguments) -> Result<Vec<&str>> {
    arguments.positional.iter().map(Value::text).collect()
}

impl Interpreter<'_> {
    /// `Path(…)`, or `Path.cwd()`.
    pub(super) fn call_pathlib(&mut self, name: &str, arguments: &CallArguments) -> Result<Kind> {
        match name {
            "Path.cwd" => self.resolved("."),
            _ => Ok(joined(texts(arguments)?)),
        }
    }

    /// Where a path that the study names is, from the root.
    pub(super) fn resolved(&mut self, path: &str) -> Result<Kind> {
        let found = self.host.place_of(path)?;
        let absolute = std::path::absolute(&found).unwrap_or(found);
        Ok(joined([&*absolute.to_string_lossy().replace('\\', "/")]))
    }

    pub(super) fn path_method(
        &mut self,
        path: &str,
        method: &str,
        arguments: &CallArguments,
    ) -> Result<Kind> {
        let (parent, name) = parent_and_name(path);
        let (stem, suffix) = stem_and_suffix(name);
        match (method, &texts(arguments)?[..]) {
            ("with_name", [name]) => Ok(joined([parent, name])),
            ("with_stem", [stem]) => Ok(joined([parent, &format!("{stem}{suffix}")])),
            ("with_suffix", [suffix]) => Ok(joined([parent, &format!("{stem}{suffix}")])),
            ("joinpath", parts) => Ok(joined([path].into_iter().chain(parts.iter().copied()))),
            ("as_posix", []) => Ok(Kind::text(path)),
            ("resolve" | "absolute", []) => self.resolved(path),
            ("exists", []) => Ok(Kind::Bool(self.host.locate(path)?.exists())),
            ("is_file", []) => Ok(Kind::Bool(self.host.locate(path)?.is_file())),
            ("is_dir", []) => Ok(Kind::Bool(self.host.locate(path)?.is_dir())),
            _ => Err(unsupported(format_args!(
                "this call of the method {method}"
            ))),
        }
    }
}
