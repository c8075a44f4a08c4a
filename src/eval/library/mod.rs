//! Python's built-ins, and the modules and methods that studies use.

mod builtins;

mod containers;
mod exceptions;
mod math;
mod numpy;
mod objects;
mod os;
mod pathlib;
mod text;

pub use containers::{extend, is_mutating};
pub use exceptions::{catches, exception_value};
pub use math::formula_builtin;
pub use objects::{as_command, changes_concept};
pub use pathlib::joined as joined_path;

use super::interpreter::{Interpreter, Keyword};
use super::value::{Kind, Shared, Value};
use super::{effects, exception, unsupported};
use crate::diagnostic::{Result, Span};

/// The classes of `code_aster.CA` that are known.
const CLASSES: &str = "Mesh ElasticResult NonLinearResult ThermalResult ElasticResultDict \
                       NonLinearResultDict ThermalResultDict";

pub struct CallArguments {
    pub positional: Vec<Value>,
    pub keywords: Vec<Keyword>,
    pub span: Span,
}

impl CallArguments {
    /// The arguments in the order of `names`, by place or by name. None stands for one that is
    /// absent. Any other argument makes the call unsupported, since it would change its meaning.
    fn named<const N: usize>(
        &self,
        function: &str,
        names: [&str; N],
    ) -> Result<[Option<&Value>; N]> {
        if let Some(other) = self
            .keywords
            .iter()
            .find(|keyword| !names.contains(&&*keyword.name))
        {
            return Err(unsupported(format_args!(
                "{function} with the argument {}",
                other.name
            )));
        }
        if self.positional.len() > N {
            return Err(unsupported(format_args!(
                "{function} with {} arguments",
                self.positional.len()
            )));
        }

        let by_name = |name: &str| {
            self.keywords
                .iter()
                .find(|keyword| &*keyword.name == name)
                .map(|keyword| &keyword.value)
        };
        Ok(std::array::from_fn(|index| {
            self.positional.get(index).or_else(|| by_name(names[index]))
        }))
    }

    /// Exactly `N` arguments, by place.
    fn exactly<const N: usize>(&self, function: &str) -> Result<&[Value; N]> {
        match self.positional[..].try_into() {
            Ok(values) if self.keywords.is_empty() => Ok(values),
            _ => Err(unsupported(format_args!("{function} with these arguments"))),
        }
    }

    fn weight(&self) -> usize {
        self.positional.iter().map(Value::weight).sum()
    }
}

fn required<'v>(value: Option<&'v Value>, function: &str) -> Result<&'v Value> {
    value.ok_or_else(|| exception("TypeError", format_args!("{function} lacks an argument")))
}

/// An argument, unless it is absent or None.
fn given(value: Option<&Value>) -> Option<&Value> {
    value.filter(|value| !matches!(value.kind, Kind::None))
}

fn is_listed(list: &str, name: &str) -> bool {
    list.split_whitespace().any(|known| known == name)
}

fn list_of<T>(items: impl IntoIterator<Item = T>, kind: impl Fn(T) -> Kind, span: Span) -> Kind {
    Kind::list(items.into_iter().map(|item| kind(item).at(span)).collect())
}

/// The entries of a dict, or the pairs of a sequence.
pub fn pairs(value: &Value) -> Result<Vec<(Value, Value)>> {
    if let Kind::Dict(dict) = value.known()? {
        return Ok(dict.read().entries.values().cloned().collect());
    }
    let pair = |item: Value| {
        <[Value; 2]>::try_from(item.items()?)
            .map(Into::into)
            .map_err(|_| exception("ValueError", "a pair is needed"))
    };
    value.items()?.into_iter().map(pair).collect()
}

/// Each key keeps the span of its keyword, and each value takes the span at which it is given.
pub fn keywords_as_dict(keywords: Vec<Keyword>) -> Result<Kind> {
    let entry = |keyword: Keyword| {
        let Keyword {
            name,
            name_span,
            value,
            span,
        } = keyword;
        let is_literal = matches!(value.kind, Kind::Str(_) | Kind::Int(_) | Kind::Float(_));
        let value = if is_literal {
            value
        } else {
            value.kind.at(span)
        };
        (Kind::Str(name).at(name_span), value)
    };
    Kind::dict(keywords.into_iter().map(entry))
}

/// What a name stands for before the study defines it.
pub fn builtin(name: &str) -> Option<Kind> {
    match name {
        "NONE" => Some(Kind::None),
        "__name__" => Some(Kind::text("__main__")),
        _ if builtins::is_known(name) || exceptions::is_class(name) => {
            Some(Kind::Library(name.into()))
        }
        _ => math::predefined(name),
    }
}

/// Whether some version of Code_Aster gives a study this name without an import.
pub fn is_supervisor_name(name: &str) -> bool {
    let names = "aster aster_core code_aster CA CONTEXT jdc MACRO MPI UTMESS AsterError \
                 ContactError ConvergenceError IntegrationError SolverError TimeLimitError";
    is_listed(names, name)
}

pub fn module(path: &str) -> Option<Kind> {
    let name = match path {
        "code_aster.Commands" | "code_aster.Cata.Commands" => "code_aster.Commands",
        "code_aster.Cata.Syntax" | "Cata.cata" | "Accas" => "code_aster.Cata",
        "math" | "numpy" | "os" | "os.path" | "sys" | "copy" | "collections" | "code_aster"
        | "code_aster.CA" | "code_aster.Objects" | "pathlib" | "__future__" => path,
        _ => return None,
    };
    Some(Kind::Library(name.into()))
}

/// What `from module import *` defines, and whether that is all of it. The commands need no
/// importing.
pub fn exports(module: &Value) -> (Vec<(&'static str, Kind)>, bool) {
    match &module.kind {
        Kind::Library(name) if &**name == "math" => (math::exports(), true),
        Kind::Library(name) if &**name == "numpy" => (numpy::exports(), false),
        Kind::Library(name) if matches!(&**name, "code_aster.CA" | "code_aster.Objects") => {
            let class = |class| (class, Kind::Library(format!("{name}.{class}").into()));
            let known = CLASSES.split_whitespace().chain(["init", "close"]);
            (known.map(class).collect(), false)
        }
        Kind::Library(name) => (Vec::new(), &**name == "code_aster.Commands"),
        _ => (Vec::new(), false),
    }
}

fn has_method(owner: &Value, name: &str) -> bool {
    let has_methods = !matches!(
        owner.kind,
        Kind::Int(_)
            | Kind::Float(_)
            | Kind::Function(_)
            | Kind::Exception(_)
            | Kind::Command(_)
            | Kind::None
    );
    has_methods
        && (containers::is_method(name)
            || text::is_method(name)
            || numpy::is_method(name)
            || matches!(owner.kind, Kind::Path(_)) && pathlib::is_method(name)
            || matches!(owner.kind, Kind::Concept(_)) && objects::is_method(name))
}

impl Interpreter<'_> {
    pub(super) fn attribute(&mut self, owner: &Value, name: &str) -> Result<Kind> {
        let needs_no_data = matches!(owner.kind, Kind::Concept(_))
            && (objects::needs_no_data(name) || name == "userName");
        let kind = if needs_no_data {
            &owner.kind
        } else {
            owner.known()?
        };

        let found = match kind {
            Kind::Library(module)
                if module.starts_with("code_aster") && self.command_named(name).is_some() =>
            {
                self.command_named(name).map(Kind::Command)
            }
            Kind::Library(module)
                if module.starts_with("code_aster") && matches!(name, "_F" | "CO") =>
            {
                builtin(name)
            }
            Kind::Library(module) if &**module == "code_aster.CA" && name == "basedir" => {
                return self.resolved(".");
            }
            Kind::Path(path) => pathlib::property(path, name),
            Kind::Library(module) => {
                let path = format!("{module}.{name}");
                let is_function = is_listed(
                    "code_aster.CA code_aster.Commands sys.exit copy.copy copy.deepcopy \
                     collections.OrderedDict pathlib.Path pathlib.PurePath pathlib.PosixPath pathlib.Path.cwd",
                    &path,
                ) || module.starts_with("code_aster")
                    && (matches!(name, "init" | "close") || is_listed(CLASSES, name))
                    || objects::class_command(&path).is_some()
                    || &**module == "__future__";
                let known = math::attribute(&path)
                    .or_else(|| numpy::attribute(&path))
                    .or_else(|| os::attribute(&path));
                return known
                    .or_else(|| is_function.then(|| Kind::Library(path.as_str().into())))
                    .ok_or_else(|| unsupported(path));
            }
            Kind::Array(array) => numpy::property(array, name, owner.span),
            Kind::Concept(concept) if name == "nom" => Some(Kind::text(&concept.name)),
            Kind::Concept(concept) if name == "userName" => Some(Kind::text(concept.saved_name())),
            Kind::Table(table) => objects::table_property(table, name, owner.span),
            _ => None,
        };

        match found {
            Some(kind) => Ok(kind),
            None if has_method(owner, name) => Ok(Kind::Method(Shared::new(Some((
                owner.clone(),
                name.into(),
            ))))),
            None => {
                let cause = self.give_up(
                    unsupported(format_args!(
                        "the attribute {name} of a {}",
                        owner.type_name()
                    )),
                    owner.span,
                )?;
                if containers::is_mutating(name) {
                    effects::make_unknown(owner, &cause, true, 0);
                }
                Ok(Kind::Opaque(cause))
            }
        }
    }

    pub(super) fn call_library(&mut self, path: &str, arguments: CallArguments) -> Result<Value> {
        let span = arguments.span;
        self.budget.spend(if matches!(path, "len" | "isinstance") {
            2
        } else {
            4 + arguments.weight()
        })?;

        let kind = match path.split_once('.') {
            Some(("math", name)) => math::call(name, &arguments)?,
            Some(("numpy", "loadtxt")) => self.load_text(&arguments)?,
            Some(("numpy", name)) => numpy::call(name, &arguments)?,
            Some(("os", name)) => self.call_os(name, &arguments)?,
            Some(("pathlib", name)) => self.call_pathlib(name, &arguments)?,
            Some(("copy", name)) => containers::copy(
                &arguments.exactly::<1>(path)?[0],
                name == "deepcopy",
                &mut self.budget,
                0,
            )?,
            Some(("collections", _)) => return self.call_builtin("dict", arguments),
            Some(("sys", _)) => return self.call_builtin("exit", arguments),
            Some(("code_aster", name)) if name.ends_with("init") || name.ends_with("close") => {
                Kind::None
            }
            Some(("code_aster", name)) if name.ends_with("Mesh") => objects::empty_mesh(span),
            Some(("code_aster", name)) if name.ends_with("ResultDict") => {
                Kind::results_by_name(Vec::new())?
            }
            None if exceptions::is_class(path) => exceptions::instance(path, &arguments),
            None => return self.call_builtin(path, arguments),
            _ => return Err(unsupported(path)),
        };

        let value = kind.at(span);
        self.budget.spend(value.weight())?;
        Ok(value)
    }

    pub(super) fn call_method(
        &mut self,
        owner: &Value,
        name: &str,
        arguments: CallArguments,
    ) -> Result<Value> {
        let span = arguments.span;
        if let Kind::Concept(_) = &owner.kind
            && objects::needs_no_data(name)
        {
            return self
                .object_method(owner, name, &arguments)
                .map(|kind| kind.at(span));
        }

        let is_quick = matches!(
            name,
            "append" | "get" | "setdefault" | "add" | "extend" | "update"
        ) || name == "pop" && arguments.positional.is_empty();
        let arguments_cost = if name == "append" {
            0
        } else {
            arguments.weight()
        };
        let owner_cost = if is_quick { 0 } else { owner.weight() };
        self.budget.spend(4 + arguments_cost + owner_cost)?;

        let outcome = match owner.known()? {
            Kind::Str(text) => text::method(text, name, &arguments).map(|kind| kind.at(span)),
            Kind::Path(path) => self
                .path_method(path, name, &arguments)
                .map(|kind| kind.at(span)),
            Kind::Array(array) => {
                numpy::method(owner, array, name, arguments).map(|kind| kind.at(span))
            }
            Kind::Concept(_) | Kind::Table(_) | Kind::Column(_) => self
                .object_method(owner, name, &arguments)
                .map(|kind| kind.at(span)),
            _ => self.container_method(owner, name, &arguments),
        };

        match outcome {
            Err(problem) if problem.is_unknown_value() && containers::is_mutating(name) => {
                let cause = self.give_up(problem, span)?;
                effects::make_unknown(owner, &cause, false, 0);
                Ok(Kind::Opaque(cause).at(span))
            }
            Ok(value) if !is_quick => self.budget.spend(value.weight()).map(|()| value),
            outcome => outcome,
        }
    }
}
