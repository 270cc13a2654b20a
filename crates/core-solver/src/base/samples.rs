//! Arithmetic on whole images, sample by sample and on all threads. Between two passes it is all that a run does, so on
//! one thread it would leave the others idle.

use crate::Image;
use rayon::prelude::*;

/// Samples that a thread takes at a time. Fewer are not worth waking it for.
pub(crate) const SHARE: usize = 1 << 15;
const IN_ROW_ORDER: &str = "the image was brought into row order";

/// Calls `change` with each sample of `target`, and with the samples that the sources have in its place.
pub(crate) fn update<const SOURCES: usize>(
    target: &mut Image,
    sources: [&Image; SOURCES],
    change: impl Fn(&mut f64, [f64; SOURCES]) + Sync,
) {
    assert!(sources.iter().all(|source| source.dim() == target.dim()));
    if !target.is_standard_layout() {
        *target = target.as_standard_layout().into_owned();
    }
    let sources = sources.map(|source| source.as_standard_layout());
    let sources = sources.each_ref().map(|source| source.as_slice().expect(IN_ROW_ORDER));
    in_shares(target.as_slice_mut().expect(IN_ROW_ORDER), &|start, targets| {
        let sources = sources.map(|source| &source[start..][..targets.len()]);
        for (at, target) in targets.iter_mut().enumerate() {
            change(target, sources.map(|source| source[at]));
        }
    });
}

/// A new image, from the samples that the sources have in each place.
pub(crate) fn combine<const SOURCES: usize>(
    sources: [&Image; SOURCES],
    sample: impl Fn([f64; SOURCES]) -> f64 + Sync,
) -> Image {
    let mut image = Image::zeros(sources[0].dim());
    update(&mut image, sources, |target, values| *target = sample(values));
    image
}

/// Not generic, so that the threads' plumbing is compiled once.
fn in_shares(samples: &mut [f64], work: &(dyn Fn(usize, &mut [f64]) + Sync)) {
    samples.par_chunks_mut(SHARE).enumerate().for_each(|(index, share)| work(index * SHARE, share));
}

#[cfg(test)]
mod tests {
    #[test]
    fn images_in_any_layout_are_combined_place_by_place() {
        let mut random = crate::Random::new(1);
        let (first, second) =
            (random.uniform_field((3, 150, 160)), random.uniform_field((160, 150, 3)).reversed_axes());
        assert_eq!(super::combine([&first, &second], |[a, b]| a - 2.0 * b), &first - &second * 2.0);
        let mut changed = second.clone();
        super::update(&mut changed, [&first], |target, [a]| *target *= a);
        assert_eq!(changed, &second * &first);
    }
}
