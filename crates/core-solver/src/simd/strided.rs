//! Runs of floats at a fixed distance, checked against their slice once and not at every step of an inner loop.
//!
//! Safety: `new` proves that the last run lies in the slice, and `run` that the one asked for is no later. In a loop over
//! all runs the compiler drops that second check, which it cannot do for a product of an index and a stride.
#![allow(unsafe_code)]

/// `count` runs of `length` floats, the first at the start of the slice.
#[derive(Clone, Copy)]
pub(crate) struct Runs<Slice> {
    values: Slice,
    stride: usize,
    count: usize,
    length: usize,
}

pub(crate) type Strided<'a> = Runs<&'a [f32]>;
pub(crate) type StridedMut<'a> = Runs<&'a mut [f32]>;

impl<Slice: std::ops::Deref<Target = [f32]>> Runs<Slice> {
    #[inline(always)]
    pub(crate) fn new(values: Slice, stride: usize, count: usize, length: usize) -> Self {
        let reach = count.saturating_sub(1) as u128 * stride as u128 + length as u128;
        assert!(count == 0 || reach <= values.len() as u128, "buffers are padded to whole vectors");
        Self { values, stride, count, length }
    }
}

impl<'a> Strided<'a> {
    #[inline(always)]
    pub(crate) fn run(&self, index: usize) -> &'a [f32] {
        assert!(index < self.count);
        unsafe { std::slice::from_raw_parts(self.values.as_ptr().add(index * self.stride), self.length) }
    }
}

impl StridedMut<'_> {
    #[inline(always)]
    pub(crate) fn run(&mut self, index: usize) -> &mut [f32] {
        assert!(index < self.count);
        unsafe { std::slice::from_raw_parts_mut(self.values.as_mut_ptr().add(index * self.stride), self.length) }
    }
}
