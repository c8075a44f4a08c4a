//! Python's exceptions. A raised exception travels as a [`Problem`] whose message starts with its
//! class, as in `ValueError: math domain error`.

use std::sync::Arc;

use super::{CallArguments, is_listed};
use crate::diagnostic::{Code, Problem};
use crate::eval::format;
use crate::eval::value::{Kind, Value};

/// Python's built-in classes of exceptions and warnings.
const CLASSES: &str = "BaseException Exception StandardError ArithmeticError \
     AssertionError AttributeError EOFError \
     EnvironmentError FileExistsError FileNotFoundError FloatingPointError IOError ImportError \
     IndexError KeyError KeyboardInterrupt LookupError MemoryError ModuleNotFoundError NameError \
     NotImplementedError OSError OverflowError PermissionError RecursionError RuntimeError \
     StopIteration SyntaxError SystemError SystemExit TypeError UnboundLocalError \
     UnicodeDecodeError UnicodeError ValueError ZeroDivisionError TimeoutError BlockingIOError \
     BrokenPipeError ConnectionError IsADirectoryError NotADirectoryError UnicodeEncodeError \
     IndentationError GeneratorExit ImportWarning ResourceWarning SyntaxWarning \
     PendingDeprecationWarning UnicodeWarning Warning DeprecationWarning FutureWarning \
     RuntimeWarning UserWarning";

/// `OSError`, under its three names, and its subclasses.
const OS_ERRORS: &str = "OSError IOError EnvironmentError FileExistsError FileNotFoundError \
     PermissionError TimeoutError BlockingIOError BrokenPipeError ConnectionError \
     IsADirectoryError NotADirectoryError";

pub fn is_class(name: &str) -> bool {
    // The two tests of case spare most names the search through the list.
    name.starts_with(|c: char| c.is_ascii_uppercase())
        && name.ends_with(|c: char| c.is_ascii_lowercase())
        && is_listed(CLASSES, name)
}

/// The value of `class(arguments…)`.
pub fn instance(class: &str, arguments: &CallArguments) -> Kind {
    let texts: Vec<String> = arguments.positional.iter().map(format::shown).collect();
    Kind::Exception(Arc::new((class.to_owned(), texts.join(", "))))
}

/// The class and the message of the exception that a study sees for `problem`.
fn class_and_message(problem: &Problem) -> (&str, &str) {
    match problem.code {
        Code::Python => problem
            .message
            .split_once(": ")
            .unwrap_or(("Exception", &problem.message)),
        Code::UndefinedName | Code::UnknownCommand => ("NameError", &problem.message),
        Code::File => ("FileNotFoundError", &problem.message),
        Code::Function => ("ValueError", &problem.message),
        _ => ("AsterError", &problem.message),
    }
}

/// The value that `except … as name` binds.
pub fn exception_value(problem: &Problem) -> Value {
    let (class, message) = class_and_message(problem);
    Kind::Exception(Arc::new((class.to_owned(), message.to_owned()))).at(problem.span())
}

/// Whether `except handled:` catches the problem. A class that is not known is taken to be
/// Code_Aster's own, or the study's.
pub fn catches(handled: &Value, problem: &Problem) -> bool {
    let (class, _) = class_and_message(problem);
    match &handled.kind {
        Kind::Tuple(classes) => classes
            .read()
            .iter()
            .any(|handled| !matches!(handled.kind, Kind::Tuple(_)) && catches(handled, problem)),
        Kind::Library(name) => match &**name {
            "BaseException" => true,
            "Exception" | "StandardError" => !is_listed(
                "BaseException SystemExit KeyboardInterrupt GeneratorExit",
                class,
            ),
            "ArithmeticError" => is_listed(
                "ArithmeticError ZeroDivisionError OverflowError FloatingPointError",
                class,
            ),
            "LookupError" => is_listed("LookupError IndexError KeyError", class),
            "OSError" | "IOError" | "EnvironmentError" => is_listed(OS_ERRORS, class),
            name => name == class,
        },
        _ => (problem.code != Code::Python && class != "NameError") || class == "Exception",
    }
}
