//! A compiled formula: evalexpr's tree for one value, and the same tree flattened for columns.

use std::cell::Cell;
use std::sync::Arc;

use evalexpr::{Context, EvalexprError, EvalexprResult, Node, Operator, Value};

use super::math;
use crate::diagnostic::{Code, Problem, Result, Span, problem};
use crate::simd::vectorised;

/// How many rows are evaluated at a time, so that every intermediate column stays in the L1 cache.
const CHUNK: usize = 256;

type Callback = dyn Fn(&[f64]) -> Result<f64> + Send + Sync;

/// A function that a formula calls as a black box.
pub struct External {
    pub arity: usize,
    /// About how many operations a call takes.
    pub cost: usize,
    pub call: Box<Callback>,
}

/// What one step of a program computes.
#[derive(Clone, Copy)]
enum Operation {
    Constant(f64),
    Parameter(usize),
    Add,
    Subtract,
    Multiply,
    Divide,
    Negate,
    Abs,
    Min,
    Max,
    And,
    Or,
    If,
    Unary(math::UnaryFunction),
    Binary(math::BinaryFunction),
    External(usize),
}

impl Operation {
    /// The meaning of a function's name in the tree. An external function is named by its index.
    fn named(name: &str, arity: usize) -> Option<Self> {
        Some(match (name, arity) {
            ("/", _) => Self::Divide,
            ("abs", _) => Self::Abs,
            ("min", _) => Self::Min,
            ("max", _) => Self::Max,
            ("and", _) => Self::And,
            ("or", _) => Self::Or,
            ("if", _) => Self::If,
            ("not", _) => Self::Unary(|x| f64::from(x == 0.0)),
            ("round", _) => Self::Unary(f64::round_ties_even),
            ("//", _) => Self::Binary(math::floor_divide),
            ("%", _) => Self::Binary(math::modulo),
            ("**", _) => Self::Binary(|x, y| if y == 2.0 { x * x } else { x.powf(y) }),
            ("<", _) => Self::Binary(|x, y| f64::from(x < y)),
            ("<=", _) => Self::Binary(|x, y| f64::from(x <= y)),
            (">", _) => Self::Binary(|x, y| f64::from(x > y)),
            (">=", _) => Self::Binary(|x, y| f64::from(x >= y)),
            ("==", _) => Self::Binary(|x, y| f64::from(x == y)),
            ("!=", _) => Self::Binary(|x, y| f64::from(x != y)),
            _ if name.starts_with(|c: char| c.is_ascii_digit()) => {
                Self::External(name.parse().ok()?)
            }
            (_, 1) => {
                let (_, function) = math::named(&math::UNARY, name)?;
                Self::Unary(function)
            }
            _ => {
                let (_, function) = math::named(&math::BINARY, name)?;
                Self::Binary(function)
            }
        })
    }

    /// The result for up to three operands; `If` is `y if x else z`. Gives NaN where Python would
    /// raise, and passes on the NaN of any operand that Python would have evaluated.
    #[inline(always)]
    fn apply(self, x: f64, y: f64, z: f64) -> f64 {
        let unless_nan = |value: f64| {
            if x.is_nan() || y.is_nan() {
                f64::NAN
            } else {
                value
            }
        };
        let finite = |value: f64| {
            if value.is_finite() {
                unless_nan(value)
            } else {
                f64::NAN
            }
        };

        match self {
            Self::Constant(value) => value,
            Self::Add => x + y,
            Self::Subtract => x - y,
            Self::Multiply => x * y,
            Self::Divide if y == 0.0 => f64::NAN,
            Self::Divide => x / y,
            Self::Negate => -x,
            Self::Abs => x.abs(),
            Self::Min => unless_nan(if y < x { y } else { x }),
            Self::Max => unless_nan(if y > x { y } else { x }),
            Self::And | Self::Or | Self::If if x.is_nan() => x,
            Self::And if x == 0.0 => x,
            Self::Or if x != 0.0 => x,
            Self::If if x == 0.0 => z,
            Self::And | Self::Or | Self::If => y,
            Self::Unary(function) => finite(function(x)),
            Self::Binary(function) => finite(function(x, y)),
            Self::Parameter(_) | Self::External(_) => f64::NAN,
        }
    }
}

thread_local! {
    /// Set while a caller only wants a value. Finding the cause of a failure evaluates the formula
    /// again, so doing that at each level of nested formulas would take exponential time.
    static IS_CAUSE_IGNORED: Cell<bool> = const { Cell::new(false) };
    /// The error of an external call that ran into a limit. While it is set no other call is made,
    /// and the evaluation ends with this error.
    static LIMIT_REACHED: Cell<Option<Problem>> = const { Cell::new(None) };
}

/// Fails with the limit that an external call has run into, if any, and clears it.
fn check_limit() -> Result<()> {
    match LIMIT_REACHED.take() {
        Some(problem) => Err(problem),
        None => Ok(()),
    }
}

/// One node of the tree. Its operands are the indices of earlier steps.
struct Instruction {
    operation: Operation,
    operands: Vec<usize>,
    span: Span,
}

/// A formula ready to evaluate, from any thread. It gives finite values or an error.
pub struct Program {
    /// None if the whole formula is one external function.
    tree: Option<Node>,
    /// The nodes of the tree, children first. The last step gives the result.
    steps: Vec<Instruction>,
    externals: Vec<Arc<External>>,
}

impl Program {
    /// `spans` holds the span of each node of `tree`, children first.
    pub(super) fn from_tree(
        tree: Node,
        spans: &[Span],
        externals: Vec<Arc<External>>,
    ) -> Option<Self> {
        let mut program = Self {
            tree: None,
            steps: Vec::new(),
            externals,
        };
        program.flatten(&tree, &mut spans.iter())?;
        Some(Self {
            tree: Some(tree),
            ..program
        })
    }

    /// A formula that is one call of `external`, on all the parameters.
    pub fn external(external: External, span: Span) -> Self {
        let step = |operation, operands| Instruction {
            operation,
            operands,
            span,
        };
        let mut steps: Vec<Instruction> = (0..external.arity)
            .map(|i| step(Operation::Parameter(i), vec![]))
            .collect();
        steps.push(step(Operation::External(0), (0..external.arity).collect()));
        Self {
            tree: None,
            steps,
            externals: vec![Arc::new(external)],
        }
    }

    /// Appends the steps of `node`, and returns those that hold its values (several for a tuple).
    fn flatten(&mut self, node: &Node, spans: &mut std::slice::Iter<Span>) -> Option<Vec<usize>> {
        let children = node
            .children()
            .iter()
            .map(|child| self.flatten(child, spans));
        let operands = children.collect::<Option<Vec<_>>>()?.concat();
        let span = *spans.next()?;
        let operation = match node.operator() {
            Operator::Tuple => return Some(operands),
            Operator::Const { value } => Operation::Constant(value.as_float().ok()?),
            Operator::VariableIdentifierRead { identifier } => {
                Operation::Parameter(identifier.parse().ok()?)
            }
            Operator::FunctionIdentifier { identifier } => {
                Operation::named(identifier, operands.len())?
            }
            Operator::Add => Operation::Add,
            Operator::Sub => Operation::Subtract,
            Operator::Mul => Operation::Multiply,
            Operator::Neg => Operation::Negate,
            _ => return None,
        };
        self.steps.push(Instruction {
            operation,
            operands,
            span,
        });
        Some(vec![self.steps.len() - 1])
    }

    /// About how many operations one evaluation takes.
    pub fn cost(&self) -> usize {
        self.externals
            .iter()
            .fold(self.steps.len(), |cost, external| {
                cost.saturating_add(external.cost)
            })
    }

    /// Applies one operation. An external call that fails gives NaN.
    fn apply(&self, operation: Operation, operands: &[f64]) -> f64 {
        let operand = |index: usize| operands.get(index).copied().unwrap_or(0.0);
        match operation {
            Operation::External(_) if operands.iter().any(|x| x.is_nan()) => f64::NAN,
            Operation::External(index) => {
                let outer = IS_CAUSE_IGNORED.replace(true);
                let outcome = match LIMIT_REACHED.take() {
                    Some(problem) => Err(problem),
                    None => (self.externals[index].call)(operands),
                };
                IS_CAUSE_IGNORED.set(outer);

                outcome.unwrap_or_else(|problem| {
                    LIMIT_REACHED.set((problem.code == Code::Limit).then_some(problem));
                    f64::NAN
                })
            }
            _ => operation.apply(operand(0), operand(1), operand(2)),
        }
    }

    /// One value, by evalexpr, which may be infinite or NaN. There must be an argument for each
    /// parameter.
    pub fn unchecked_value(&self, arguments: &[f64]) -> Result<f64> {
        let value = match &self.tree {
            Some(tree) => {
                let values = arguments.iter().map(|&x| Value::Float(x)).collect();
                tree.eval_float_with_context(&FormulaContext {
                    program: self,
                    values,
                })
                .unwrap_or(f64::NAN)
            }
            None => (self.externals[0].call)(arguments)?,
        };
        check_limit()?;
        Ok(value)
    }

    /// One finite value, or an error that points at the cause.
    pub fn value(&self, arguments: &[f64]) -> Result<f64> {
        let value = self.unchecked_value(arguments)?;
        match self.tree {
            _ if value.is_finite() => Ok(value),
            Some(_) if IS_CAUSE_IGNORED.get() => {
                Err(problem!(Formula, "a formula has no finite value"))
            }
            Some(_) => Err(self.diagnose(arguments)),
            None => Err(problem!(Formula, "the formula gives {value}")
                .at(self.steps[self.steps.len() - 1].span)),
        }
    }

    /// The value for each row of `columns`, which hold one parameter each.
    pub fn columns(
        &self,
        columns: &[&[f64]],
        out: &mut [f64],
        scratch: &mut Vec<f64>,
    ) -> Result<()> {
        let row = |row: usize| columns.iter().map(|column| column[row]).collect::<Vec<_>>();
        if self.tree.is_none() {
            for (index, out) in out.iter_mut().enumerate() {
                *out = self.value(&row(index))?;
            }
            return Ok(());
        }

        scratch.resize(self.steps.len() * CHUNK, 0.0);
        let are_finite = vectorised(
            #[inline(always)]
            || {
                for (chunk, out) in out.chunks_mut(CHUNK).enumerate() {
                    self.evaluate_chunk(columns, chunk * CHUNK, out, scratch);
                }
                // Unlike `all`, a fold has no early exit, and so is vectorised.
                out.iter()
                    .fold(true, |finite, value| finite & value.is_finite())
            },
        );

        check_limit()?;
        if !are_finite && let Some(index) = out.iter().position(|value| !value.is_finite()) {
            return Err(self.diagnose(&row(index)));
        }
        Ok(())
    }

    /// Evaluates the rows from `first` on into `out`. `registers` holds a column of [`CHUNK`]
    /// values for each step, except that parameters are read in place and the last step writes to
    /// `out`.
    #[inline(always)]
    fn evaluate_chunk(
        &self,
        columns: &[&[f64]],
        first: usize,
        out: &mut [f64],
        registers: &mut [f64],
    ) {
        let count = out.len();
        for (index, step) in self.steps.iter().enumerate() {
            let (earlier, rest) = registers.split_at_mut(index * CHUNK);
            let target = if index + 1 == self.steps.len() {
                &mut *out
            } else {
                &mut rest[..count]
            };
            let column = |operand: usize| match self.steps[operand].operation {
                Operation::Parameter(parameter) => &columns[parameter][first..first + count],
                _ => &earlier[operand * CHUNK..][..count],
            };

            // Each listed operation gets a loop of its own, which the compiler vectorises.
            macro_rules! on_columns {
                ($operation:expr) => {{
                    let [x, y, z] =
                        [0, 1, 2].map(|i| column(step.operands[i.min(step.operands.len() - 1)]));
                    for (((target, &x), &y), &z) in target.iter_mut().zip(x).zip(y).zip(z) {
                        *target = $operation.apply(x, y, z);
                    }
                }};
            }

            match step.operation {
                // The register of a constant is still filled from the first chunk.
                Operation::Constant(value) if first == 0 || index + 1 == self.steps.len() => {
                    target.fill(value)
                }
                Operation::Parameter(_) if index + 1 == self.steps.len() => {
                    target.copy_from_slice(column(index))
                }
                Operation::Constant(_) | Operation::Parameter(_) => {}
                Operation::External(_) => {
                    let mut operands = vec![0.0; step.operands.len()];
                    for (row, target) in target.iter_mut().enumerate() {
                        for (value, &operand) in operands.iter_mut().zip(&step.operands) {
                            *value = column(operand)[row];
                        }
                        *target = self.apply(step.operation, &operands);
                    }
                }
                Operation::Add => on_columns!(Operation::Add),
                Operation::Subtract => on_columns!(Operation::Subtract),
                Operation::Multiply => on_columns!(Operation::Multiply),
                Operation::Divide => on_columns!(Operation::Divide),
                Operation::Negate => on_columns!(Operation::Negate),
                Operation::Abs => on_columns!(Operation::Abs),
                Operation::Min => on_columns!(Operation::Min),
                Operation::Max => on_columns!(Operation::Max),
                Operation::If => on_columns!(Operation::If),
                other => on_columns!(other),
            }
        }
    }

    /// Finds the operation that made the value at `arguments` NaN or infinite.
    fn diagnose(&self, arguments: &[f64]) -> Problem {
        // Evaluate again, and keep the value of every step.
        let mut values: Vec<f64> = Vec::new();
        let operands = |step: &Instruction, values: &[f64]| {
            step.operands.iter().map(|&i| values[i]).collect::<Vec<_>>()
        };
        for step in &self.steps {
            values.push(match step.operation {
                Operation::Parameter(index) => arguments[index],
                operation => self.apply(operation, &operands(step, &values)),
            });
        }
        if let Some(limit) = LIMIT_REACHED.take() {
            return limit;
        }

        // Go down from the result through operands that are not finite. The step that has none is
        // the cause. The branch that an `if` does not take is never to blame.
        let mut step = &self.steps[self.steps.len() - 1];
        loop {
            let not_taken = match step.operation {
                Operation::If if values[step.operands[0]] == 0.0 => Some(1),
                Operation::If => Some(2),
                _ => None,
            };
            let culprit = step
                .operands
                .iter()
                .enumerate()
                .find(|(i, step)| Some(*i) != not_taken && !values[**step].is_finite());
            let Some((_, &culprit)) = culprit else { break };
            step = &self.steps[culprit];
        }

        let operands = operands(step, &values);
        let shown =
            crate::diagnostic::listed(operands.iter().map(|&x| crate::diagnostic::readable(x)));
        match step.operation {
            Operation::External(index) => match (self.externals[index].call)(&operands) {
                Err(problem) => problem.placed_first(step.span, "in this call"),
                Ok(value) => problem!(Formula, "this call gives {value}").at(step.span),
            },
            Operation::Divide => problem!(Formula, "division by zero, or overflow, in a formula")
                .label(step.span, format!("with {shown}")),
            Operation::Parameter(_) | Operation::Constant(_) => {
                problem!(Formula, "a formula is given a value that is not finite").at(step.span)
            }
            _ => problem!(Formula, "this part of a formula has no finite real value")
                .label(step.span, format!("with {shown}")),
        }
    }
}

/// The parameters and functions that evalexpr sees.
struct FormulaContext<'a> {
    program: &'a Program,
    values: Vec<Value>,
}

impl Context for FormulaContext<'_> {
    fn get_value(&self, identifier: &str) -> Option<&Value> {
        self.values.get(identifier.parse::<usize>().ok()?)
    }

    fn call_function(&self, identifier: &str, argument: &Value) -> EvalexprResult<Value> {
        let unknown = || EvalexprError::FunctionIdentifierNotFound(identifier.to_owned());
        let Value::Tuple(operands) = argument else {
            return Err(unknown());
        };
        let operands = operands
            .iter()
            .map(Value::as_float)
            .collect::<EvalexprResult<Vec<f64>>>()?;
        let operation = Operation::named(identifier, operands.len()).ok_or_else(unknown)?;
        Ok(Value::Float(self.program.apply(operation, &operands)))
    }

    fn are_builtin_functions_disabled(&self) -> bool {
        true
    }

    fn set_builtin_functions_disabled(&mut self, _: bool) -> EvalexprResult<()> {
        Err(EvalexprError::BuiltinFunctionsCannotBeEnabled)
    }
}
