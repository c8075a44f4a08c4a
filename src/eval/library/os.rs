//! The part of `os` that works on paths. Nothing here changes a file.

use super::{CallArguments, is_listed};
use crate::diagnostic::Result;
use crate::eval::interpreter::Interpreter;
use crate::eval::unsupported;
use crate::eval::value::{Kind, Value};

pub fn attribute(path: &str) -> Option<Kind> {
    match path.strip_prefix("os.")? {
        "sep" | "path.sep" => Some(Kind::text("/")),
        "linesep" => Some(Kind::text("\n")),
        "curdir" => Some(Kind::text(".")),
        "pardir" => Some(Kind::text("..")),
        name => {
            let known = "getcwd path path.join path.basename path.dirname path.split \
                         path.splitext path.isabs path.exists path.isfile path.isdir path.abspath \
                         path.realpath";
            is_listed(known, name).then(|| Kind::Library(path.into()))
        }
    }
}

/// `os.path.split`: the folder and the last part. The root keeps its slashes.
fn split(path: &str) -> (&str, &str) {
    let (head, tail) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
    let is_root = head.bytes().all(|byte| byte == b'/');
    if is_root {
        (head, tail)
    } else {
        (head.trim_end_matches('/'), tail)
    }
}

/// `os.path.splitext`. The dots that a file's name starts with begin no extension.
fn split_extension(path: &str) -> (&str, &str) {
    let (_, name) = split(path);
    let name = name.trim_start_matches('.');
    let extension_length = name.rfind('.').map_or(0, |dot| name.len() - dot);
    path.split_at(path.len() - extension_length)
}

/// `os.path.join`. An absolute part discards those before it.
fn join(first: &str, rest: &[&str]) -> String {
    let mut path = first.to_owned();
    for part in rest {
        if part.starts_with('/') {
            path.clear();
        } else if !path.is_empty() && !path.ends_with('/') {
            path.push('/');
        }
        path += part;
    }
    path
}

impl Interpreter<'_> {
    pub(super) fn call_os(&mut self, name: &str, arguments: &CallArguments) -> Result<Kind> {
        let paths = arguments
            .positional
            .iter()
            .map(Value::text)
            .collect::<Result<Vec<_>>>()?;
        let pair = |(a, b): (&str, &str)| {
            Kind::tuple(vec![
                Kind::text(a).at(arguments.span),
                Kind::text(b).at(arguments.span),
            ])
        };
        let mut absolute = |path: &str| {
            let found = self.host.locate(path)?;
            Ok(Kind::text(
                std::path::absolute(&found)
                    .unwrap_or(found)
                    .to_string_lossy(),
            ))
        };

        match (name, &paths[..]) {
            ("path.join", [first, rest @ ..]) => Ok(Kind::text(join(first, rest))),
            ("path.basename", [path]) => {
                let (_, file) = split(path);
                Ok(Kind::text(file))
            }
            ("path.dirname", [path]) => {
                let (folder, _) = split(path);
                Ok(Kind::text(folder))
            }
            ("path.split", [path]) => Ok(pair(split(path))),
            ("path.splitext", [path]) => Ok(pair(split_extension(path))),
            ("path.isabs", [path]) => Ok(Kind::Bool(path.starts_with('/'))),
            ("getcwd", []) => absolute("."),
            ("path.abspath" | "path.realpath", [path]) => absolute(path),
            ("path.exists", [path]) => Ok(Kind::Bool(self.host.locate(path)?.exists())),
            ("path.isfile", [path]) => Ok(Kind::Bool(self.host.locate(path)?.is_file())),
            ("path.isdir", [path]) => Ok(Kind::Bool(self.host.locate(path)?.is_dir())),
            _ => Err(unsupported(format_args!("this call of os.{name}"))),
        }
    }
}
