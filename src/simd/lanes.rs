//! A vector of reals with ordinary operators, over pulp's instruction sets.

use std::ops::{Add, BitAnd, BitOr, Deref, DerefMut, Div, Mul, Neg, Not, Sub};

use pulp::Simd;

/// The number of lanes of the widest instruction set. Buffers are padded by at least this many
/// values.
pub const WIDEST: usize = 8;

/// `N` rows of [`WIDEST`] values, each of which fills one cache line. A vector that lies across two
/// lines would cost two accesses.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Aligned<const N: usize>(pub [[f64; WIDEST]; N]);

impl<const N: usize> Aligned<N> {
    pub const ZERO: Self = Self([[0.0; WIDEST]; N]);
}

/// An instruction set that this processor has. The default is the widest.
#[derive(Clone, Copy, Debug)]
pub struct Instructions(pub(crate) pulp::Arch);

impl Default for Instructions {
    fn default() -> Self {
        Self(pulp::Arch::new())
    }
}

impl Instructions {
    /// The instruction sets to test: the widest first, and the scalar one last.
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
/// instruction set, and runs it on the chosen one.
///
/// The body is a generic function and not a closure, so it sees only the arguments that are listed.
/// `S` names the type of `simd`, and `'a` the lifetime of the borrowed arguments, of which there
/// must be one at least. Everything that the body calls must be `#[inline(always)]`, or it is
/// compiled for the baseline instructions.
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

/// A growable array of reals that starts on a cache line. It dereferences to all of its room, so
/// its user keeps the count of the values.
#[derive(Default)]
pub struct Buffer(Vec<CacheLine>);

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f64; WIDEST]);

impl Buffer {
    /// Makes room for `length` values and more than two vectors of padding. The buffer never
    /// shrinks, and keeps its contents.
    #[inline(always)]
    pub fn reserve(&mut self, length: usize) {
        let lines = length / WIDEST + 3;
        if self.0.len() < lines {
            self.0.resize(lines, CacheLine([0.0; WIDEST]));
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

/// One `f64` in each lane. The first field is pulp's token for the instruction set.
#[derive(Clone, Copy)]
pub struct Reals<S: Simd>(pub(super) S, pub(super) S::f64s);

/// One truth value in each lane, as a comparison of [`Reals`] gives.
#[derive(Clone, Copy)]
pub struct Mask<S: Simd>(pub(super) S, pub(super) S::m64s);

/// Implements each operator, lane by lane, with the named method of [`Simd`].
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

/// Defines each method of two vectors, lane by lane, with the named method of [`Simd`].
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

    /// `value` in every lane.
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(simd, simd.splat_f64s(value))
    }

    /// [`Self::splat`] with the instruction set of `self`, whose own values are ignored.
    #[inline(always)]
    pub fn all(self, value: f64) -> Self {
        Self::splat(self.0, value)
    }

    /// Loads one whole vector from index `at` on.
    #[inline(always)]
    pub fn load(simd: S, values: &[f64], at: usize) -> Self {
        Self(
            simd,
            bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[at..at + S::F64_LANES])),
        )
    }

    /// As [`Self::load`], but the lanes past the end of `values` are zero.
    #[inline(always)]
    pub fn load_padded(simd: S, values: &[f64], at: usize) -> Self {
        if at + S::F64_LANES <= values.len() {
            return Self::load(simd, values, at);
        }
        Self(simd, simd.partial_load_f64s(&values[at..]))
    }

    /// Stores one whole vector from index `at` on.
    #[inline(always)]
    pub fn store(self, values: &mut [f64], at: usize) {
        values[at..at + S::F64_LANES].copy_from_slice(self.lanes());
    }

    /// As [`Self::store`], but the lanes past the end of `values` are left out.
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

    /// `self · factor + term`, rounded once if the processor has a fused multiply-add.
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

    /// The maximum over the lanes.
    #[inline(always)]
    pub fn largest(self) -> f64 {
        self.0.reduce_max_f64s(self.1)
    }

    /// The minimum over the lanes.
    #[inline(always)]
    pub fn smallest(self) -> f64 {
        self.0.reduce_min_f64s(self.1)
    }

    /// The natural logarithm of positive, normal numbers.
    ///
    /// With x = 2ᵉ·m, m in [√½, √2) and r = (m − 1)/(m + 1):
    ///
    /// ln x = e·ln 2 + 2 atanh r = e·ln 2 + 2 (r + r³/3 + r⁵/5 + …)
    #[inline(always)]
    pub fn ln(self) -> Self {
        // The shift makes the exponent field step at √½ instead of 1. That field then becomes a
        // real by being placed in the low bits of 2⁵², less the bias of 1023.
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
    ///
    /// With x = k·ln 2 + r and k the nearest integer, exp x = 2ᵏ (1 + r + r²/2! + …).
    #[inline(always)]
    pub fn exp(self) -> Self {
        /// Adding this rounds a real to an integer, which is left in the low bits.
        const ROUND: f64 = (3_u64 << 51) as f64;
        /// The part of ln 2 that `LN_2` loses in rounding.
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

        // 2ᵏ is made by writing k and the bias into the exponent field.
        rest.polynomial(&SERIES) * rounded.map_bits(|bits| bits.wrapping_add(1023) << 52)
    }

    /// Evaluates a polynomial with an even number of coefficients, the lowest power first. Horner's
    /// rule runs on the even and the odd terms side by side, which halves the chain of dependent
    /// operations.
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
    /// `if_set` in the lanes of the mask, and `if_clear` in the others.
    #[inline(always)]
    pub fn select(self, if_set: Reals<S>, if_clear: Reals<S>) -> Reals<S> {
        Reals(self.0, self.0.select_f64s(self.1, if_set.1, if_clear.1))
    }

    /// Whether every lane is set.
    #[inline(always)]
    pub fn is_full(self) -> bool {
        self.bits() == live_lanes::<S>(usize::MAX)
    }
}

/// One bit for each lane that holds a value, when `remaining` values are left to process.
#[inline(always)]
pub fn live_lanes<S: Simd>(remaining: usize) -> u32 {
    (1 << remaining.min(S::F64_LANES)) - 1
}
