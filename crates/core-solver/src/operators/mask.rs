//! Missing pixels. With none missing, this is the data term of denoising.

use super::DataTerm;
use crate::Image;
use ndarray::{Array3, Zip};

pub(crate) struct MaskTerm {
    observed: Image,
    known: Array3<bool>,
}

impl MaskTerm {
    pub(crate) fn new(observed: &Image, known: Array3<bool>) -> Self {
        Self { observed: observed.clone(), known }
    }
}

impl DataTerm for MaskTerm {
    fn proximal(&mut self, target: &Image, mu: f64, estimate: &mut Image) {
        estimate.assign(target);
        self.gradient_step(estimate, 1.0 / (1.0 + mu));
    }

    fn gradient_step(&mut self, estimate: &mut Image, step: f64) {
        Zip::from(estimate).and(&self.observed).and(&self.known).for_each(|value, &observed, &known| {
            *value += if known { step * (observed - *value) } else { 0.0 };
        });
    }
}
