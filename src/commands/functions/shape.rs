//! The keywords that say how a function goes between its points and beyond them.

use crate::commands::prelude::*;
use crate::eval::Data;
use crate::model::curve::{Curve, Extension, Samples, Scale, Shape};
use crate::model::function::{ComplexFunction, Form, Function};

const PARAMETERS: &str = "INST TEMP SIGM EPSI X Y Z FREQ PULS AMOR ABSC DX DY DZ DRX DRY DRZ DTAN \
                          TSEC META DSP HYDR SECH PORO SAT PGAZ PCAP PLIQ PVAP PAD VITE ENDO NORM \
                          EPAIS NEUT1 NEUT2 XF YF ZF NUME_ORDRE EXCENT IRRA NEUT3 NEUT4";

pub fn parameter(name: &'static str) -> Key {
    choice(name, PARAMETERS)
}

/// The names of the three keywords: for a function, and for the functions of a nappe.
pub type Spelling = [&'static str; 3];
pub const OWN: Spelling = ["INTERPOL", "PROL_GAUCHE", "PROL_DROITE"];
pub const INNER: Spelling = ["INTERPOL_FONC", "PROL_GAUCHE_FONC", "PROL_DROITE_FONC"];

pub fn extension(name: &'static str) -> Key {
    choice(name, "EXCLU CONSTANT LINEAIRE").or("EXCLU")
}

pub fn shape_keywords([interpolation, left, right]: Spelling) -> Vec<Item> {
    keywords![
        choice(interpolation, "LIN LOG NON").count(1..=2).or("LIN"),
        extension(left),
        extension(right)
    ]
}

/// The keywords of [`OWN`].
#[derive(Deserialize)]
pub struct OwnShape {
    #[serde(rename = "INTERPOL")]
    scales: Vec<Scale>,
    #[serde(rename = "PROL_GAUCHE")]
    left: Extension,
    #[serde(rename = "PROL_DROITE")]
    right: Extension,
}

/// The keywords of [`INNER`].
#[derive(Deserialize)]
pub struct InnerShape {
    #[serde(rename = "INTERPOL_FONC")]
    scales: Vec<Scale>,
    #[serde(rename = "PROL_GAUCHE_FONC")]
    left: Extension,
    #[serde(rename = "PROL_DROITE_FONC")]
    right: Extension,
}

/// `scales` is INTERPOL: the scale of x and then of y, or one scale for both.
fn shape(scales: &[Scale], left: Extension, right: Extension) -> Shape {
    let x = scales.first().copied().unwrap_or_default();
    let y = scales.last().copied().unwrap_or_default();
    Shape { x, y, left, right }
}

impl OwnShape {
    pub fn get(&self) -> Shape {
        shape(&self.scales, self.left, self.right)
    }
}

impl InnerShape {
    pub fn get(&self) -> Shape {
        shape(&self.scales, self.left, self.right)
    }
}

/// The keywords of [`OWN`] with no defaults, for a function that inherits its shape.
pub fn reshaping_keywords() -> Vec<Item> {
    keywords![
        choice("INTERPOL", "LIN LOG NON").count(1..=2),
        each("PROL_GAUCHE PROL_DROITE", |name| choice(
            name,
            "EXCLU CONSTANT LINEAIRE"
        )),
    ]
}

#[derive(Deserialize)]
pub struct Reshaping {
    #[serde(rename = "INTERPOL")]
    scales: Vec<Scale>,
    #[serde(rename = "PROL_GAUCHE")]
    left: Option<Extension>,
    #[serde(rename = "PROL_DROITE")]
    right: Option<Extension>,
}

impl Reshaping {
    pub fn apply(&self, old: Shape) -> Shape {
        let old_scales = [old.x, old.y];
        let scales = if self.scales.is_empty() {
            &old_scales[..]
        } else {
            &self.scales
        };
        shape(
            scales,
            self.left.unwrap_or(old.left),
            self.right.unwrap_or(old.right),
        )
    }
}

#[derive(PartialEq, Deserialize)]
enum Verification {
    #[serde(rename = "CROISSANT")]
    Increasing,
    #[serde(rename = "NON")]
    Sorted,
}

/// What the commands that make a function from points share.
#[derive(Deserialize)]
pub struct Tabulation {
    shape: OwnShape,
    #[serde(rename = "VERIF")]
    verification: Option<Verification>,
    #[serde(rename = "NOM_RESU")]
    result: Option<String>,
    pub span: Span,
}

impl Tabulation {
    /// Puts items in the order of their keys, with a warning if they were not, unless VERIF demands
    /// that order.
    fn sorted<T: Clone>(
        &self,
        ws: &mut Workspace,
        keys: Samples,
        items: Arc<Vec<T>>,
        what: &str,
    ) -> (Samples, Arc<Vec<T>>) {
        // Faulty points are left as they are, for the curve to refuse.
        let is_faulty = || keys.len() != items.len() || keys.iter().any(|key| key.is_nan());
        if self.verification == Some(Verification::Increasing) || keys.is_sorted() || is_faulty() {
            return (keys, items);
        }

        let warning = problem!(
            Function,
            "the {what} are not in increasing order, and are sorted"
        );
        ws.journal.warn(warning.at(self.span));

        let mut pairs: Vec<(f64, T)> = keys.iter().copied().zip(items.iter().cloned()).collect();
        pairs.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let (keys, items) = pairs.into_iter().unzip();
        (Arc::new(keys), Arc::new(items))
    }

    pub fn curve(
        &self,
        ws: &mut Workspace,
        x: impl Into<Samples>,
        y: impl Into<Samples>,
    ) -> Result<Curve> {
        let y = y.into();
        ws.look_for_no_data(&y);
        self.shaped_curve(ws, x, y, self.shape.get())
    }

    /// A curve with a shape of its own, such as one of the curves of a nappe.
    pub fn shaped_curve(
        &self,
        ws: &mut Workspace,
        x: impl Into<Samples>,
        y: impl Into<Samples>,
        shape: Shape,
    ) -> Result<Curve> {
        let (x, y) = self.sorted(ws, x.into(), y.into(), "abscissae");
        Curve::sharing(x, y, shape)
    }

    pub fn nappe(&self, ws: &mut Workspace, values: Vec<f64>, curves: Vec<Curve>) -> Result<Form> {
        if values.len() != curves.len() {
            fail!(
                Function,
                "a nappe needs one function for each value of its parameter, but has {} for {}",
                curves.len(),
                values.len()
            );
        }

        let (values, curves) =
            self.sorted(ws, values.into(), curves.into(), "values of the parameter");
        // The values must pass the same checks as the abscissae of a curve.
        let Curve {
            x: values, shape, ..
        } = Curve::sharing(values.clone(), values, self.shape.get())?;
        Ok(Form::Nappe {
            values: Arc::unwrap_or_clone(values),
            curves: Arc::unwrap_or_clone(curves),
            shape,
        })
    }

    /// A function whose result is named by NOM_RESU, or else `result`.
    pub fn function(self, parameters: Vec<String>, result: &str, form: Form) -> Output {
        self.named(parameters, result, form).into()
    }

    /// As [`Self::function`], for a complex function with the abscissae `x`.
    pub fn complex(
        self,
        ws: &mut Workspace,
        parameter: String,
        result: &str,
        x: Vec<f64>,
        [real, imaginary]: [Vec<f64>; 2],
    ) -> Result<Output> {
        let imaginary = self.curve(ws, x.clone(), imaginary)?.y.to_vec();
        let real = Form::Curve(self.curve(ws, x, real)?);
        let real = self.named(vec![parameter], result, real);
        Ok(Output::Concept(Data::ComplexFunction(Arc::new(
            ComplexFunction { real, imaginary },
        ))))
    }

    fn named(self, parameters: Vec<String>, result: &str, form: Form) -> Function {
        let result = self.result.unwrap_or_else(|| result.to_owned());
        Function {
            parameters,
            result,
            form,
            span: self.span,
        }
    }
}

/// The default of NOM_RESU.
pub const ANY_RESULT: &str = "TOUTRESU";

/// The abscissae and the ordinates of x₁, y₁, x₂, y₂…
pub fn unzip(values: &[f64]) -> Result<(Vec<f64>, Vec<f64>)> {
    match values.as_chunks::<2>() {
        (pairs, []) => Ok(pairs.iter().map(|&[x, y]| (x, y)).unzip()),
        _ => fail!(
            Function,
            "VALE holds pairs of an abscissa and an ordinate, but has {} values",
            values.len()
        ),
    }
}
