//! What a study may give wherever a function is expected: a constant, a curve, a nappe or a
//! formula.

use std::sync::Arc;

use super::curve::{Curve, Reading, Shape, interpolate};
use crate::diagnostic::{Result, Span, fail, listed, problem};
use crate::formula::{External, Program};

/// A formula with more parameters than this is evaluated row by row.
const MAX_COLUMNS: usize = 40;

type Compiler = dyn Fn() -> Result<Arc<Program>> + Send + Sync;

/// How a function is defined.
pub enum Form {
    Constant(f64),
    Curve(Curve),
    /// One curve for each of the increasing `values` of the first parameter.
    Nappe {
        values: Vec<f64>,
        curves: Vec<Curve>,
        shape: Shape,
    },
    /// Compiles the formula, with the values that the study's variables have at that moment.
    Formula(Box<Compiler>),
}

/// A real function of named parameters.
pub struct Function {
    pub parameters: Vec<String>,
    /// NOM_RESU: the name of the quantity that the function gives.
    pub result: String,
    pub form: Form,
    /// Where the study defines the function.
    pub span: Span,
}

/// A tabulated function with complex values.
pub struct ComplexFunction {
    pub real: Function,
    /// One for each point of the real part.
    pub imaginary: Vec<f64>,
}

impl Function {
    pub fn constant(value: f64, span: Span) -> Self {
        Self {
            parameters: Vec::new(),
            result: "TOUTRESU".into(),
            form: Form::Constant(value),
            span,
        }
    }

    pub fn curve(&self) -> Option<&Curve> {
        if let Form::Curve(curve) = &self.form {
            Some(curve)
        } else {
            None
        }
    }

    /// The position in `offered` of each of the function's parameters. Fails if one is missing.
    pub fn check_parameters<S: AsRef<str>>(&self, offered: &[S]) -> Result<Vec<usize>> {
        let position = |name: &String| {
            offered
                .iter()
                .position(|offer| offer.as_ref() == name)
                .ok_or_else(|| {
                    problem!(
                        Parameter,
                        "the function takes the parameter {name}, which is not offered here"
                    )
                    .label(self.span, format!("takes {}", listed(&self.parameters)))
                    .help(crate::diagnostic::suggest(
                        name,
                        "the parameters offered are",
                        offered,
                    ))
                })
        };
        self.parameters.iter().map(position).collect()
    }

    /// Prepares evaluation by a command, which will pass one value for each name in `offered`.
    pub fn bind<S: AsRef<str>>(self: &Arc<Self>, offered: &[S]) -> Result<Bound> {
        self.bind_places(self.check_parameters(offered)?, Reading::Command)
    }

    /// Prepares evaluation with arguments in the order of the function's own parameters.
    pub fn in_order(self: &Arc<Self>, reading: Reading) -> Result<Bound> {
        self.bind_places((0..self.parameters.len()).collect(), reading)
    }

    fn bind_places(self: &Arc<Self>, places: Vec<usize>, reading: Reading) -> Result<Bound> {
        let program = if let Form::Formula(compile) = &self.form {
            Some(compile()?)
        } else {
            None
        };
        Ok(Bound {
            function: self.clone(),
            program,
            places,
            reading,
        })
    }

    /// The function as a call in Python sees it.
    pub fn callable(self: &Arc<Self>) -> Result<External> {
        let bound = self.in_order(Reading::Direct)?;
        let cost = bound.program.as_ref().map_or(1, |program| program.cost());
        let arity = if matches!(self.form, Form::Constant(_)) {
            1
        } else {
            self.parameters.len()
        };
        Ok(External {
            arity,
            cost,
            call: Box::new(move |arguments| bound.at(arguments)),
        })
    }

    /// The points of a tabulated function that serves as a history.
    pub fn history(&self) -> Result<&Curve> {
        self.curve().ok_or_else(|| {
            problem!(
                WrongType,
                "a history must be a tabulated function, since only its own points are read"
            )
            .label(self.span, "this has no points")
            .help("sample it with CALC_FONC_INTERP")
        })
    }
}

/// A function ready to evaluate: its parameters are matched with the values that its caller offers.
#[derive(Clone)]
pub struct Bound {
    pub function: Arc<Function>,
    /// The compiled formula, if the function is a formula.
    program: Option<Arc<Program>>,
    /// For each parameter, its position among the offered values.
    places: Vec<usize>,
    reading: Reading,
}

impl Bound {
    pub fn at(&self, offered: &[f64]) -> Result<f64> {
        let argument = |index: usize| offered[self.places[index]];
        let value = match (&self.function.form, &self.program) {
            (_, Some(program)) => {
                return program.value(&(0..self.places.len()).map(argument).collect::<Vec<_>>());
            }
            (Form::Constant(value), _) => Ok(*value),
            (Form::Curve(curve), _) => curve.at(argument(0), self.reading),
            (
                Form::Nappe {
                    values,
                    curves,
                    shape,
                },
                _,
            ) => interpolate(
                values,
                |index| curves[index].at(argument(1), self.reading),
                *shape,
                argument(0),
                self.reading,
            ),
            (Form::Formula(_), None) => fail!(Internal, "a formula was not compiled"),
        };
        value.map_err(|problem| problem.label(self.function.span, "the function is defined here"))
    }

    /// Like [`Self::at`], but accepts +∞, which a life formula may return.
    pub fn at_or_infinite(&self, offered: &[f64]) -> Result<f64> {
        let Some(program) = &self.program else {
            return self.at(offered);
        };

        let arguments: Vec<f64> = self.places.iter().map(|&place| offered[place]).collect();
        match program.unchecked_value(&arguments)? {
            value if value > f64::NEG_INFINITY => Ok(value),
            // NaN or −∞: the checked evaluation reports the error.
            _ => program.value(&arguments),
        }
    }

    /// Evaluates the function for each row of the offered columns. A column that the function does
    /// not take may be empty.
    pub fn columns(
        &self,
        offered: &[&[f64]],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) -> Result<()> {
        if let Some(program) = &self.program
            && self.places.len() <= MAX_COLUMNS
        {
            let mut columns: [&[f64]; MAX_COLUMNS] = [&[]; MAX_COLUMNS];
            for (column, &place) in columns.iter_mut().zip(&self.places) {
                *column = offered[place];
            }
            return program.columns(&columns[..self.places.len()], out, scratch);
        }

        for (row, out) in out.iter_mut().enumerate() {
            scratch.clear();
            scratch.extend(
                offered
                    .iter()
                    .map(|column| column.get(row).copied().unwrap_or(f64::NAN)),
            );
            *out = self.at(scratch)?;
        }
        Ok(())
    }
}
