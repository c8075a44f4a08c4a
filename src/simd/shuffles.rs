//! Operations that move values between lanes. pulp has no portable form of these, so they are
//! written for AVX-512 (`V4`), for AVX2 (`V3`), and in plain Rust for the other instruction sets.

use pulp::Simd;
#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

use super::lanes::{Mask, Reals, WIDEST};

/// Returns `simd` as the instruction set `T`, if that is its type. The compiler removes the test.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn downcast<T: Simd>(simd: impl Simd) -> Option<T> {
    (&simd as &dyn std::any::Any).downcast_ref().copied()
}

/// For each byte, the positions of its set bits, lowest first and followed by zeros.
pub static SET_BITS: [[u32; WIDEST]; 256] = {
    let mut table = [[0; WIDEST]; 256];
    let mut entry = 0;
    while entry < 256 * WIDEST {
        let byte = entry / WIDEST;
        let bit = entry % WIDEST;
        if byte >> bit & 1 == 1 {
            table[byte][(byte & ((1 << bit) - 1)).count_ones() as usize] = bit as u32;
        }
        entry += 1;
    }
    table
};

/// For each selection among four lanes, the indices of the 32-bit halves of the selected lanes.
/// AVX2 can permute by a variable only in units of 32 bits.
#[cfg(target_arch = "x86_64")]
static CHOSEN_HALVES: [[u32; 8]; 16] = {
    let mut table = [[0; 8]; 16];
    let mut entry = 0;
    while entry < 16 * 8 {
        let choice = entry / 8;
        let half = entry % 8;
        table[choice][half] = 2 * SET_BITS[choice][half / 2] + half as u32 % 2;
        entry += 1;
    }
    table
};

impl<S: Simd> Reals<S> {
    /// Loads one pair of neighbours for each lane, from index `at` on. Returns the first values of
    /// the pairs, then the second values.
    #[inline(always)]
    pub fn load_pairs(simd: S, values: &[f64], at: usize) -> [Self; 2] {
        let both = [
            Self::load(simd, values, at).1,
            Self::load(simd, values, at + S::F64_LANES).1,
        ];

        #[cfg(target_arch = "x86_64")]
        if let Some(V4 { avx512f, .. }) = downcast(simd) {
            let [front, back] = [bytemuck::cast(both[0]), bytemuck::cast(both[1])];
            let firsts = bytemuck::cast([0_u64, 2, 4, 6, 8, 10, 12, 14]);
            let seconds = bytemuck::cast([1_u64, 3, 5, 7, 9, 11, 13, 15]);
            let firsts = avx512f._mm512_permutex2var_pd(front, firsts, back);
            let seconds = avx512f._mm512_permutex2var_pd(front, seconds, back);
            return [
                Self(simd, bytemuck::cast(firsts)),
                Self(simd, bytemuck::cast(seconds)),
            ];
        }

        #[cfg(target_arch = "x86_64")]
        if let Some(V3 { avx, .. }) = downcast(simd) {
            let [front, back] = [bytemuck::cast(both[0]), bytemuck::cast(both[1])];
            let even_pairs = avx._mm256_permute2f128_pd::<0x20>(front, back);
            let odd_pairs = avx._mm256_permute2f128_pd::<0x31>(front, back);
            let firsts = avx._mm256_unpacklo_pd(even_pairs, odd_pairs);
            let seconds = avx._mm256_unpackhi_pd(even_pairs, odd_pairs);
            return [
                Self(simd, bytemuck::cast(firsts)),
                Self(simd, bytemuck::cast(seconds)),
            ];
        }

        let mut halves = [[0.0; WIDEST]; 2];
        for (index, &value) in bytemuck::cast_slice::<_, f64>(&both).iter().enumerate() {
            halves[index % 2][index / 2] = value;
        }
        [
            Self::load(simd, &halves[0], 0),
            Self::load(simd, &halves[1], 0),
        ]
    }

    /// Stores the lanes whose bit is set, side by side from index `at` on. The rest of a whole
    /// vector there may be overwritten.
    #[inline(always)]
    pub fn store_selected(self, bits: u32, values: &mut [f64], at: usize) {
        let out = &mut values[at..at + S::F64_LANES];

        #[cfg(target_arch = "x86_64")]
        if let Some(V4 { avx512f, .. }) = downcast(self.0) {
            let packed = avx512f._mm512_maskz_compress_pd(bits as u8, bytemuck::cast(self.1));
            return out.copy_from_slice(&bytemuck::cast::<_, [f64; 8]>(packed));
        }

        #[cfg(target_arch = "x86_64")]
        if let Some(V3 { avx2, .. }) = downcast(self.0) {
            let halves = bytemuck::cast(CHOSEN_HALVES[bits as usize % 16]);
            let packed = avx2._mm256_permutevar8x32_ps(bytemuck::cast(self.1), halves);
            return out.copy_from_slice(&bytemuck::cast::<_, [f64; 4]>(packed));
        }

        // Every lane is written, and kept only if `next` then moves past it.
        let mut next = 0;
        for (lane, &value) in self.lanes().iter().enumerate() {
            out[next % S::F64_LANES] = value;
            next += (bits >> lane & 1) as usize;
        }
    }
}

impl<S: Simd> Mask<S> {
    /// One bit for each lane, the first lane lowest.
    #[inline(always)]
    pub fn bits(self) -> u32 {
        let bytes = bytemuck::bytes_of(&self.1);
        #[cfg(target_arch = "x86_64")]
        if let Some(V3 { avx, .. }) = downcast(self.0) {
            return avx._mm256_movemask_pd(bytemuck::pod_read_unaligned(bytes)) as u32;
        }

        // A mask of one byte already has a bit for each lane. Any other has 64 bits for each.
        match bytes {
            &[bits] => bits.into(),
            bytes => (0..S::F64_LANES).fold(0, |bits, lane| {
                bits | u32::from(bytes[8 * lane] & 1) << lane
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::lanes::{Instructions, with_lanes};

    const VALUES: [f64; 2 * WIDEST] = [
        1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15., 16.,
    ];

    #[test]
    fn pairs_are_parted() {
        for on in Instructions::all() {
            with_lanes!(on, (simd, values: &'a [f64] = &VALUES) -> () {
                let [firsts, seconds] = Reals::load_pairs(simd, values, 0);
                assert_eq!(firsts.lanes(), &[1., 3., 5., 7., 9., 11., 13., 15.][..S::F64_LANES]);
                assert_eq!(seconds.lanes(), &[2., 4., 6., 8., 10., 12., 14., 16.][..S::F64_LANES]);
            });
        }
    }

    #[test]
    fn every_choice_of_lanes_is_read_and_packed() {
        for on in Instructions::all() {
            with_lanes!(on, (simd, values: &'a [f64] = &VALUES) -> () {
                for choice in 0..1_u32 << S::F64_LANES {
                    let flag = |lane: usize| f64::from(choice >> lane & 1);
                    let flags: Vec<f64> = (0..WIDEST).map(flag).collect();
                    let is_chosen = Reals::splat(simd, 0.0).below(Reals::load(simd, &flags, 0));
                    assert_eq!(is_chosen.bits(), choice);

                    let chosen = (0..WIDEST).filter(|&lane| flags[lane] == 1.0);
                    let expected: Vec<f64> = chosen.map(|lane| values[lane]).collect();
                    let mut packed = [0.0; WIDEST];
                    Reals::load(simd, values, 0).store_selected(choice, &mut packed, 0);
                    assert_eq!(packed[..expected.len()], expected);
                }
            });
        }
    }
}
