//! MATLAB's version-4 generators, which drew the papers' noise, masks and measurement matrix.

use crate::Image;

const MODULUS: u64 = (1 << 31) - 1;

/// The Lehmer generator of MATLAB 4. Seed 0 gives the papers' own draws.
#[derive(Clone, Debug)]
pub struct Random(u64);

impl Random {
    /// A fresh stream. Seeds below 32768 give the streams that MATLAB does.
    pub fn new(seed: u16) -> Self {
        Self(if seed == 0 { 1_144_108_930 } else { (u64::from(seed) << 16) % MODULUS })
    }

    /// A stream whose uniform draws are independent of every other seed's. Those of [`Random::new`] are not: seed k
    /// gives k times the draws of seed 1, modulo 1. Seed 0 is the same stream in both.
    pub fn independent(seed: u16) -> Self {
        if seed == 0 {
            return Self::new(0);
        }
        // The finaliser of SplitMix64 leaves no small ratio between the states.
        let mut mixed = u64::from(seed).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self(1 + (mixed ^ (mixed >> 31)) % (MODULUS - 1))
    }

    /// A uniform draw between 0 and 1.
    pub fn uniform(&mut self) -> f64 {
        self.0 = self.0 * 16807 % MODULUS;
        self.0 as f64 / MODULUS as f64
    }

    /// A standard normal draw, by the polar method with its second value thrown away.
    pub fn normal(&mut self) -> f64 {
        loop {
            let (a, b) = (2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0);
            let square = a * a + b * b;
            if square < 1.0 {
                return a * (-2.0 * square.ln() / square).sqrt();
            }
        }
    }

    /// Uniform draws, filling each channel column by column.
    pub fn uniform_field(&mut self, shape: (usize, usize, usize)) -> Image {
        self.field(shape, Self::uniform)
    }

    /// Normal draws, filling each channel column by column.
    pub fn normal_field(&mut self, shape: (usize, usize, usize)) -> Image {
        self.field(shape, Self::normal)
    }

    fn field(&mut self, shape: (usize, usize, usize), draw: fn(&mut Self) -> f64) -> Image {
        let mut field = Image::zeros(shape);
        field.view_mut().permuted_axes([0, 2, 1]).iter_mut().for_each(|value| *value = draw(self));
        field
    }
}
