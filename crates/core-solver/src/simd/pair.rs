//! Sixteen lanes as two portable blocks, for tests.

use super::{Block, LANES, Lanes, operators};

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Pair([Block; 2]);

operators!(Pair, |a, b| {
    Add::add => Self([a.0[0] + b.0[0], a.0[1] + b.0[1]]),
    Sub::sub => Self([a.0[0] - b.0[0], a.0[1] - b.0[1]]),
    Mul::mul => Self([a.0[0] * b.0[0], a.0[1] * b.0[1]]),
    Div::div => Self([a.0[0] / b.0[0], a.0[1] / b.0[1]]),
    BitAnd::bitand => Self([a.0[0] & b.0[0], a.0[1] & b.0[1]]),
    BitOr::bitor => Self([a.0[0] | b.0[0], a.0[1] | b.0[1]]),
});

macro_rules! on_each_block {
    ($($method:ident($($operand:ident),*)),*) => {$(
        #[inline]
        fn $method(self, $($operand: Self),*) -> Self {
            Self([self.0[0].$method($($operand.0[0]),*), self.0[1].$method($($operand.0[1]),*)])
        }
    )*};
}

impl Lanes for Pair {
    type Narrow = Block;

    fn splat(value: f32) -> Self {
        Self([Block::splat(value); 2])
    }
    fn bits(self) -> u32 {
        self.0[0].bits() | self.0[1].bits() << LANES
    }
    on_each_block!(plus_product(a, b), minus_product(a, b), subtracted_from_product(a, b), select(yes, no));
    on_each_block!(sign_differs(other), min(other), max(other), less(other), minus_integer(other));
    on_each_block!(sqrt(), integers_as_floats(), shifted_to_exponent());
}
