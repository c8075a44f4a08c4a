//! The syntax tree of a command file. Every node keeps its span.

use std::sync::Arc;

use crate::diagnostic::Span;

pub type Name = Arc<str>;
/// A block of statements.
pub type Suite = Vec<Statement>;

/// A whole command file.
#[derive(Debug)]
pub struct Module {
    pub body: Suite,
    pub division: Division,
}

/// What `/` does between two integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Division {
    /// The quotient is a real, as in Python 3.
    True,
    /// The quotient is rounded down: the file has syntax that only Python 2 accepts, at this span.
    Floor(Span),
    /// The syntax suits both Pythons, but the name at this span is from the versions of Code_Aster
    /// that ran Python 2.
    Doubtful(Span),
}

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

/// A statement of Python 2 or 3. A field `otherwise` holds its `else` block.
#[derive(Debug)]
pub enum StatementKind {
    Expression(Expr),
    Assign {
        targets: Vec<Expr>,
        value: Expr,
    },
    /// `target += value`, and the like.
    Augmented {
        target: Expr,
        operator: Binary,
        value: Expr,
    },
    If {
        /// The condition and the block of the `if` and of each `elif`.
        branches: Vec<(Expr, Suite)>,
        otherwise: Suite,
    },
    For {
        target: Expr,
        iterable: Expr,
        body: Suite,
        otherwise: Suite,
    },
    While {
        condition: Expr,
        body: Suite,
        otherwise: Suite,
    },
    Try {
        body: Suite,
        handlers: Vec<Handler>,
        otherwise: Suite,
        finally: Suite,
    },
    With {
        /// Each context manager, with its `as` target.
        items: Vec<(Expr, Option<Expr>)>,
        body: Suite,
    },
    Def {
        function: Arc<FunctionDefinition>,
        decorators: Vec<Expr>,
    },
    /// A `class`, an `async def` or a `type` alias, of which only the name is kept.
    Class(Name),
    Return(Option<Expr>),
    Raise(Option<Expr>),
    Assert {
        condition: Expr,
        message: Option<Expr>,
    },
    Delete(Expr),
    Global(Vec<Name>),
    Nonlocal(Vec<Name>),
    Import(Vec<Alias>),
    /// No names means `*`.
    ImportFrom {
        module: Name,
        names: Vec<Alias>,
    },
    /// Python 2's `print`.
    Print(Vec<Expr>),
    /// Python 2's `exec`.
    Exec,
    /// A statement that is parsed and never run, such as `match`.
    Unsupported {
        what: &'static str,
        body: Suite,
    },
    /// A statement that does not parse, with the words in it and in its block.
    Broken(Vec<Name>),
    Pass,
    Break,
    Continue,
}

/// `except class as name:`
#[derive(Debug)]
pub struct Handler {
    pub class: Option<Expr>,
    pub name: Option<Name>,
    pub body: Suite,
}

/// `path as name`, in an import.
#[derive(Debug)]
pub struct Alias {
    pub path: Name,
    pub name: Option<Name>,
}

/// A `def` or a `lambda`.
#[derive(Debug)]
pub struct FunctionDefinition {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: Suite,
    pub is_generator: bool,
}

#[derive(Debug)]
pub struct Parameter {
    pub name: Name,
    pub kind: ParameterKind,
    pub default: Option<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParameterKind {
    Ordinary,
    KeywordOnly,
    /// `*args`
    Rest,
    /// `**keywords`
    Keywords,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    None,
    Bool(bool),
    Int(i64),
    Float(f64),
    Str(Arc<str>),
    /// An f-string.
    Formatted(Vec<Piece>),
    Name(Name),
    Tuple(Vec<Expr>),
    List(Vec<Expr>),
    Set(Vec<Expr>),
    /// An entry with no key is `**other`.
    Dict(Vec<(Option<Expr>, Expr)>),
    Starred(Box<Expr>),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<[Expr; 2]>),
    And(Box<[Expr; 2]>),
    Or(Box<[Expr; 2]>),
    /// A chain such as `a < b <= c`: the first operand, then each operator with its right operand.
    Compare(Box<Expr>, Vec<(Comparator, Expr)>),
    /// The condition, the value if it is true, and the value if it is false.
    Conditional(Box<[Expr; 3]>),
    Lambda(Arc<FunctionDefinition>),
    Call(Box<Expr>, Vec<Argument>),
    Attribute(Box<Expr>, Name),
    /// `value[index]`
    Index(Box<[Expr; 2]>),
    /// `start:stop:step`
    Slice(Box<[Option<Expr>; 3]>),
    Comprehension(Box<Comprehension>),
    /// `name := value`
    Named(Box<[Expr; 2]>),
    /// An expression that is parsed and never evaluated, such as a complex number.
    Unsupported(&'static str),
}

/// A part of an f-string.
#[derive(Debug)]
pub enum Piece {
    Text(String),
    /// `{value!conversion:format}`
    Field {
        value: Expr,
        conversion: Option<char>,
        format: Vec<Piece>,
    },
}

#[derive(Debug)]
pub enum Argument {
    Positional(Expr),
    /// `name=value`, with the span of the name.
    Named(Name, Span, Expr),
    /// `**keywords`
    Unpacked(Expr),
}

#[derive(Debug)]
pub struct Comprehension {
    pub collection: Collection,
    /// For a dict, the pair (key, value).
    pub element: Expr,
    pub clauses: Vec<Clause>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collection {
    List,
    Generator,
    Set,
    Dict,
}

/// A `for` or an `if` of a comprehension.
#[derive(Debug)]
pub enum Clause {
    For { target: Expr, iterable: Expr },
    If(Expr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negative,
    Positive,
    Invert,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Modulo,
    Power,
    MatrixProduct,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitXor,
    BitOr,
}

impl Binary {
    /// In the order of the variants, which [`Self::symbol`] relies on.
    const SYMBOLS: [(&str, Self); 13] = [
        ("+", Self::Add),
        ("-", Self::Subtract),
        ("*", Self::Multiply),
        ("/", Self::Divide),
        ("//", Self::FloorDivide),
        ("%", Self::Modulo),
        ("**", Self::Power),
        ("@", Self::MatrixProduct),
        ("<<", Self::ShiftLeft),
        (">>", Self::ShiftRight),
        ("&", Self::BitAnd),
        ("^", Self::BitXor),
        ("|", Self::BitOr),
    ];

    pub fn from_symbol(symbol: &str) -> Option<Self> {
        Self::SYMBOLS
            .iter()
            .find(|(known, _)| *known == symbol)
            .map(|&(_, operator)| operator)
    }

    pub fn symbol(self) -> &'static str {
        let (symbol, _) = Self::SYMBOLS[self as usize];
        symbol
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparator {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    In,
    NotIn,
    Is,
    IsNot,
}
