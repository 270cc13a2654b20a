//! Memory that starts on a cache line, so that the widest vectors need not straddle two.

use super::{Block, LANES, MOST_LANES};

#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct Line([Block; MOST_LANES / LANES]);

#[derive(Clone, Debug, Default)]
pub(crate) struct Aligned(Vec<Line>);

impl Aligned {
    /// Grows to at least this many floats, keeping those that it has.
    #[inline(always)]
    pub(crate) fn hold(&mut self, floats: usize) -> &mut [f32] {
        if self.0.len() * MOST_LANES < floats {
            self.0.resize(floats.div_ceil(MOST_LANES), Line::default());
        }
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

impl std::ops::Deref for Aligned {
    type Target = [Block];

    #[inline(always)]
    fn deref(&self) -> &[Block] {
        bytemuck::cast_slice(&self.0)
    }
}

impl std::ops::DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Block] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}
