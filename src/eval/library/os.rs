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

fn split(path: &str) -> (&str, &str) {
    let (head, tail) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
    (
        if head.bytes().all(|byte| byte == b'/') {
            head
        } else {
            head.trim_end_matches('/')
        },
        tail,
    )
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
            ("path.join", [first, rest @ ..]) => Ok(Kind::text(rest.iter().fold(
                (*first).to_owned(),
                |path, part| match part.starts_with('/') {
                    true => (*part).to_owned(),
                    false if path.is_empty() || path.ends_with('/') => path + part,
                    false => path + "/" + part,
                },
            ))),
            ("path.basename", [path]) => Ok(Kind::text(split(path).1)),
            ("path.dirname", [path]) => Ok(Kind::text(split(path).0)),
            ("path.split", [path]) => Ok(pair(split(path))),
            ("path.splitext", [path]) => {
                let stem = split(path).1.trim_start_matches('.');
                Ok(pair(path.split_at(
                    path.len() - stem.rfind('.').map_or(0, |dot| stem.len() - dot),
                )))
            }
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
