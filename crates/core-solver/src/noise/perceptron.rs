//! A small network of rectified layers, read from the file that `make noise-weights` writes.
//!
//! The file is little-endian, and holds networks one after another. Each has its number of layers (u32), the means and
//! the spreads of its inputs, and for each layer the weights, input by input, and the biases. Each of these vectors has
//! its length (u32), a step (f32), and so many multiples of the step (i16).

/// A standardised input is held to this, so that one odd statistic cannot outweigh the rest.
const MOST_INPUT: f32 = 5.0;

struct Layer {
    weights: Vec<f32>,
    biases: Vec<f32>,
}

pub(super) struct Perceptron {
    means: Vec<f32>,
    spreads: Vec<f32>,
    layers: Vec<Layer>,
}

fn word(bytes: &mut &[u8]) -> Option<[u8; 4]> {
    bytes.split_off(..4)?.try_into().ok()
}

fn vector(bytes: &mut &[u8]) -> Option<Vec<f32>> {
    let length = u32::from_le_bytes(word(bytes)?) as usize;
    let step = f32::from_le_bytes(word(bytes)?);
    let (multiples, _) = bytes.split_off(..2 * length)?.as_chunks();
    Some(multiples.iter().map(|&multiple| step * f32::from(i16::from_le_bytes(multiple))).collect())
}

impl Perceptron {
    /// Takes the next network off the front of a file; nothing, at its end.
    pub(super) fn read(bytes: &mut &[u8]) -> Option<Self> {
        let depth = u32::from_le_bytes(word(bytes)?);
        let means = vector(bytes)?;
        let spreads = vector(bytes)?;
        let layers = (0..depth).map(|_| Some(Layer { weights: vector(bytes)?, biases: vector(bytes)? }));
        Some(Self { means, spreads, layers: layers.collect::<Option<_>>()? })
    }

    pub(super) fn outputs(&self, inputs: &[f32]) -> Vec<f32> {
        assert_eq!(inputs.len(), self.means.len(), "the weights were fitted to other statistics");
        let standardised = |((input, mean), spread): ((&f32, &f32), &f32)| match (input - mean) / spread {
            value if value.is_nan() => 0.0,
            value => value.clamp(-MOST_INPUT, MOST_INPUT),
        };
        let mut values: Vec<f32> = inputs.iter().zip(&self.means).zip(&self.spreads).map(standardised).collect();
        for (depth, Layer { weights, biases }) in self.layers.iter().enumerate() {
            let mut sums = biases.clone();
            let rows = values.iter().zip(weights.chunks_exact(biases.len()));
            for (value, weights) in rows.filter(|&(&value, _)| depth == 0 || value > 0.0) {
                sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += value * weight);
            }
            values = sums;
        }
        values
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_network_is_read_and_gives_what_it_does_by_hand() {
        let vector = |multiples: &[i16]| {
            let header = [(multiples.len() as u32).to_le_bytes(), 0.5f32.to_le_bytes()].concat();
            header.into_iter().chain(multiples.iter().flat_map(|multiple| multiple.to_le_bytes())).collect::<Vec<_>>()
        };
        let vectors: [&[i16]; 6] = [&[2, 0], &[4, 2], &[2, -2, 4, -4], &[0, 2], &[2, 20], &[-2]];
        let file = [2u32.to_le_bytes().to_vec(), vectors.map(vector).concat()].concat();
        let mut rest = &file[..];
        // The inputs become 2 and 5, the hidden sums 12 and −11, and the output 12 − 1.
        assert_eq!(super::Perceptron::read(&mut rest).unwrap().outputs(&[5.0, 9.0]), [11.0]);
        assert!(super::Perceptron::read(&mut rest).is_none());
    }
}
