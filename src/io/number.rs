//! Reals as text, the way C, Fortran and Python write them.

/// Reads a real whose exponent may be written with D, as Fortran does.
pub fn parse_real(text: &str) -> Option<f64> {
    text.parse()
        .ok()
        .or_else(|| text.replace(['D', 'd'], "E").replace('−', "-").parse().ok())
}

/// C's `%.{precision}{style}`, for the styles `e E f F g G`.
pub fn format_real(value: f64, style: char, precision: usize) -> String {
    let precision = precision.min(400);
    let scientific = |digits: usize| {
        let text = format!("{value:.digits$e}");
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        (mantissa.to_owned(), exponent.parse::<i32>().unwrap_or(0))
    };
    let joined = |mantissa: &str, exponent: i32| format!("{mantissa}e{exponent:+03}");
    let without_trailing_zeros = |text: &str| {
        if text.contains('.') {
            text.trim_end_matches('0').trim_end_matches('.')
        } else {
            text
        }
        .to_owned()
    };

    let text = match style.to_ascii_lowercase() {
        _ if !value.is_finite() => format!("{value}").to_lowercase(),
        'f' => format!("{value:.precision$}"),
        'e' => {
            let (mantissa, exponent) = scientific(precision);
            joined(&mantissa, exponent)
        }
        // `%g`: the precision counts significant digits, and the exponent chooses the notation.
        _ => {
            let digits = precision.max(1);
            let (mantissa, exponent) = scientific(digits - 1);
            if exponent < -4 || exponent >= digits as i32 {
                joined(&without_trailing_zeros(&mantissa), exponent)
            } else {
                let decimals = (digits as i32 - 1 - exponent) as usize;
                without_trailing_zeros(&format!("{value:.decimals$}"))
            }
        }
    };

    if style.is_ascii_uppercase() {
        text.to_uppercase()
    } else {
        text
    }
}

/// Python's `repr` of a real: the shortest text that reads back as it.
pub fn shortest_real(value: f64) -> String {
    let text = format!("{value:?}").to_lowercase();
    match text.split_once('e') {
        Some((mantissa, exponent)) => {
            format!("{mantissa}e{:+03}", exponent.parse::<i32>().unwrap_or(0))
        }
        None => text,
    }
}

/// A FORMAT_R such as `E12.5` or `1PE12.5`.
#[derive(Clone, Copy, Debug)]
pub struct RealFormat {
    style: char,
    pub width: usize,
    precision: usize,
}

impl RealFormat {
    pub const DEFAULT: Self = Self {
        style: 'E',
        width: 12,
        precision: 5,
    };

    pub fn parse(text: &str) -> Option<Self> {
        let mut rest = text.trim().trim_start_matches("1P").chars();
        let style = rest.next()?.to_ascii_uppercase();
        let (width, precision) = rest.as_str().split_once('.')?;
        let width = width.parse().ok()?;
        let precision = precision.parse().ok()?;
        if !"EFGD".contains(style) || width > 200 {
            return None;
        }
        Some(Self {
            style: if style == 'D' { 'E' } else { style },
            width,
            precision,
        })
    }

    pub fn apply(self, value: f64) -> String {
        format_real(value, self.style, self.precision)
    }
}
