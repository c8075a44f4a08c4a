//! A vector of reals with ordinary operators, over pulp's instruction sets.

use std::ops::{Add, BitAnd, BitOr, Deref, DerefMut, Div, Mul, Neg, Not, Sub};

use pulp::Simd;

/// The most lanes of any instruction set. Buffers are padded by at least this.
pub const WIDEST: usize = 8;

/// Rows of [`WIDEST`] values that each fill one line of the cache. A vector across two lines costs
/// two accesses.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Aligned<const N: usize>(pub [[f64; WIDEST]; N]);

impl<const N: usize> Aligned<N> {
    pub const ZERO: Self = Self([[0.0; WIDEST]; N]);
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Instructions(pub(crate) pulp::Arch);

impl Default for Instructions {
    fn default() -> Self {
        Self(pulp::Arch::new())
    }
}

impl Instructions {
    #[cfg(test)]
    pub fn all() -> Vec<Self> {
        let mut all = vec![pulp::Arch::new()];
        #[cfg(target_arch = "x86_64")]
        all.extend(pulp::x86::V3::try_new().map(pulp::Arch::V3));
        all.into_iter()
            .chain([pulp::Arch::Scalar])
            .map(Self)
            .collect()
    }
}

/// `with_lanes!(instructions, (simd, a: A = x, b: B = y) -> R { … })` compiles the body for each
/// instruction set and runs the chosen one. All that the body calls must be `#[inline(always)]`.
macro_rules! with_lanes {
    ($instructions:expr, ($simd:ident $(, $name:ident: $kind:ty = $value:expr)*) -> $output:ty $body:block) => {{
        struct Kernel<'a> { $($name: $kind,)* }
        impl<'a> pulp::WithSimd for Kernel<'a> {
            type Output = $output;

            #[inline(always)]
            fn with_simd<S: pulp::Simd>(self, $simd: S) -> $output {
                let Self { $($name,)* } = self;
                $body
            }
        }
        $instructions.0.dispatch(Kernel { $($name: $value,)* })
    }};
}
pub(crate) use with_lanes;

/// Reals that start on a line of the cache.
#[derive(Default)]
pub struct Buffer(Vec<Line>);

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct Line([f64; WIDEST]);

impl Buffer {
    /// Makes sure that it holds `length` values and a padding, without ever shrinking it.
    #[inline(always)]
    pub fn reserve(&mut self, length: usize) {
        let lines = length / WIDEST + 3;
        if self.0.len() < lines {
            self.0.resize(lines, Line([0.0; WIDEST]));
        }
    }
}

impl Deref for Buffer {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        bytemuck::cast_slice(&self.0)
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

#[derive(Clone, Copy)]
pub struct Reals<S: Simd>(pub(super) S, pub(super) S::f64s);

#[derive(Clone, Copy)]
pub struct Mask<S: Simd>(pub(super) S, pub(super) S::m64s);

macro_rules! binary {
    ($($kind:ident: $trait:ident $method:ident $simd:ident;)*) => {$(
        impl<S: Simd> $trait for $kind<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$simd(self.1, other.1))
            }
        }
    )*};
}

binary! {
    Reals: Add add add_f64s;
    Reals: Sub sub sub_f64s;
    Reals: Mul mul mul_f64s;
    Reals: Div div div_f64s;
    Mask: BitAnd bitand and_m64s;
    Mask: BitOr bitor or_m64s;
}

impl<S: Simd> Mul<f64> for Reals<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * self.all(factor)
    }
}

impl<S: Simd> Neg for Reals<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0, self.0.neg_f64s(self.1))
    }
}

impl<S: Simd> Not for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(self.0, self.0.not_m64s(self.1))
    }
}

macro_rules! methods {
    ($($method:ident -> $kind:ident $simd:ident;)*) => {$(
        #[inline(always)]
        pub fn $method(self, other: Self) -> $kind<S> {
            $kind(self.0, self.0.$simd(self.1, other.1))
        }
    )*};
}

impl<S: Simd> Reals<S> {
    methods! {
        max -> Reals max_f64s;
        min -> Reals min_f64s;
        below -> Mask less_than_f64s;
        at_most -> Mask less_than_or_equal_f64s;
        equals -> Mask equal_f64s;
    }

    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(simd, simd.splat_f64s(value))
    }

    /// `value` in every lane.
    #[inline(always)]
    pub fn all(self, value: f64) -> Self {
        Self::splat(self.0, value)
    }

    #[inline(always)]
    pub fn load(simd: S, values: &[f64], at: usize) -> Self {
        Self(
            simd,
            bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[at..at + S::F64_LANES])),
        )
    }

    /// The lanes past the end of `values` are zero.
    #[inline(always)]
    pub fn load_padded(simd: S, values: &[f64], at: usize) -> Self {
        if at + S::F64_LANES <= values.len() {
            return Self::load(simd, values, at);
        }
        Self(simd, simd.partial_load_f64s(&values[at..]))
    }

    #[inline(always)]
    pub fn store(self, values: &mut [f64], at: usize) {
        values[at..at + S::F64_LANES].copy_from_slice(self.lanes());
    }

    /// The lanes past the end of `values` are left out.
    #[inline(always)]
    pub fn store_clipped(self, values: &mut [f64], at: usize) {
        if at + S::F64_LANES <= values.len() {
            return self.store(values, at);
        }
        self.0.partial_store_f64s(&mut values[at..], self.1);
    }

    #[inline(always)]
    pub fn lanes(&self) -> &[f64] {
        bytemuck::cast_slice(std::slice::from_ref(&self.1))
    }

    /// Applies an integer operation to the bits of each lane.
    #[inline(always)]
    pub fn map_bits(mut self, operation: impl Fn(u64) -> u64) -> Self {
        for bits in bytemuck::cast_slice_mut::<_, u64>(std::slice::from_mut(&mut self.1)) {
            *bits = operation(*bits);
        }
        self
    }

    /// `self · factor + term`, rounded once.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.mul_add_f64s(self.1, factor.1, term.1))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0, self.0.abs_f64s(self.1))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0, self.0.sqrt_f64s(self.1))
    }

    #[inline(always)]
    pub fn largest(self) -> f64 {
        self.0.reduce_max_f64s(self.1)
    }

    #[inline(always)]
    pub fn smallest(self) -> f64 {
        self.0.reduce_min_f64s(self.1)
    }

    /// The natural logarithm of positive, normal numbers.
    #[inline(always)]
    pub fn ln(self) -> Self {
        // x = 2ᵉ·m with m in [√½, √2), and ln m = 2 atanh((m − 1)/(m + 1)).
        const LOW: u64 = std::f64::consts::FRAC_1_SQRT_2.to_bits();
        const TWO_TO_52: f64 = (1_u64 << 52) as f64;
        let shifted = self.map_bits(|bits| bits.wrapping_add(1.0_f64.to_bits() - LOW));
        let exponent = shifted.map_bits(|bits| bits >> 52 | TWO_TO_52.to_bits())
            - self.all(TWO_TO_52 + 1023.0);
        let mantissa = shifted.map_bits(|bits| (bits & ((1 << 52) - 1)) + LOW);
        let ratio = (mantissa - self.all(1.0)) / (mantissa + self.all(1.0));
        const SERIES: [f64; 10] = [
            2.0,
            2. / 3.,
            2. / 5.,
            2. / 7.,
            2. / 9.,
            2. / 11.,
            2. / 13.,
            2. / 15.,
            2. / 17.,
            2. / 19.,
        ];
        exponent.mul_add(
            self.all(std::f64::consts::LN_2),
            ratio * (ratio * ratio).polynomial(&SERIES),
        )
    }

    /// The exponential of numbers between −700 and 700.
    #[inline(always)]
    pub fn exp(self) -> Self {
        // x = k·ln 2 + r. Adding ROUND leaves k in the low bits.
        const ROUND: f64 = (3_u64 << 51) as f64;
        const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
        const SERIES: [f64; 14] = {
            let mut series = [1.0; 14];
            let mut n = 1;
            while n < series.len() {
                series[n] = series[n - 1] / n as f64;
                n += 1;
            }
            series
        };
        let rounded = self.mul_add(self.all(std::f64::consts::LOG2_E), self.all(ROUND));
        let k = rounded - self.all(ROUND);
        let rest = k.mul_add(
            self.all(-LN_2_REST),
            k.mul_add(self.all(-std::f64::consts::LN_2), self),
        );
        rest.polynomial(&SERIES) * rounded.map_bits(|bits| bits.wrapping_add(1023) << 52)
    }

    /// Of an even number of coefficients, lowest first. The odd and even terms run side by side.
    #[inline(always)]
    pub fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        let squared = self * self;
        let mut even = self.all(coefficients[N - 2]);
        let mut odd = self.all(coefficients[N - 1]);
        for pair in (0..N / 2 - 1).rev() {
            even = even.mul_add(squared, self.all(coefficients[2 * pair]));
            odd = odd.mul_add(squared, self.all(coefficients[2 * pair + 1]));
        }
        odd.mul_add(self, even)
    }
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub fn select(self, if_set: Reals<S>, if_clear: Reals<S>) -> Reals<S> {
        Reals(self.0, self.0.select_f64s(self.1, if_set.1, if_clear.1))
    }

    #[inline(always)]
    pub fn is_full(self) -> bool {
        self.bits() == live_lanes::<S>(usize::MAX)
    }
}

/// The bits of the lanes that hold one of the `remaining` values.
#[inline(always)]
pub fn live_lanes<S: Simd>(remaining: usize) -> u32 {
    (1 << remaining.min(S::F64_LANES)) - 1
}
