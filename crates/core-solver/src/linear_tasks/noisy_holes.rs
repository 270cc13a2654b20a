//! Inpainting where the known samples have noise, or where each channel has a mask M of its own:
//!
//! ```text
//! y = M(x + noise),    and the data step is    x = v + M(y − v) / (1 + μ).
//! ```

use super::definition::{MeasurementKind, Model, NoiseSource};
use crate::base::image::map_planes;
use crate::linear::Description;
use crate::starts::{Outside, interpolate};
use crate::{Acquisition, CheckedOperator, Error, Image, KeyValue, Notice, Operator, Shape, Task};
use ndarray::{Array3, Axis, Zip};

pub(crate) const TASK: Task = Task::Linear("inpaint");

impl Acquisition {
    /// The samples where `known` is true. It is indexed as an image, with one channel for all or one for each.
    pub fn of_mask(known: Array3<bool>) -> Self {
        Self::of_model(TASK, MeasurementKind::Picture, Masking(known))
    }
}

struct Masking(Array3<bool>);

impl Model for Masking {
    fn for_image(&self, shape @ (channels, rows, columns): Shape) -> Result<CheckedOperator, Error> {
        let (masks, height, width) = self.0.dim();
        if (height, width) != (rows, columns) {
            return Err(Error::WrongShape { what: "mask", found: (height, width), expected: (rows, columns) });
        }
        let known = self.0.broadcast(shape).ok_or_else(|| {
            Error::Unfit(format!("the mask has {masks} channels that differ, and the image has {channels}; give a mask in black and white"))
        })?;
        if known.outer_iter().any(|plane| !plane.iter().any(|&known| known)) {
            return Err(Error::EmptyMask);
        }
        let mut description = Description::new(TASK, 1.0, known.mapv(f64::from).mean().unwrap_or_default());
        if masks == 1 {
            description = description.with_part("mask", KeyValue::Array(self.0.index_axis(Axis(0), 0).mapv(f64::from)));
        }
        Ok(CheckedOperator::trusted(Mask(known.to_owned()), description))
    }

    /// What the holes hold, even NaN, is of no account.
    fn for_measurements(&self, damaged: &mut Image, _: &mut Vec<Notice>) -> Result<CheckedOperator, Error> {
        let operator = self.for_image(damaged.dim())?;
        damaged.zip_mut_with(&self.0, |value, &known| *value = if known { *value } else { 0.0 });
        Ok(operator)
    }

    fn measure(&self, operator: &CheckedOperator, clean: &Image, noise: NoiseSource) -> Result<Image, Error> {
        operator.forward(&(noise(clean.dim()) + clean))
    }
}

struct Mask(Array3<bool>);

impl Operator for Mask {
    fn image_shape(&self) -> Shape {
        self.0.dim()
    }

    fn measurement_shape(&self) -> Shape {
        self.0.dim()
    }

    fn forward(&self, image: &Image) -> Result<Image, Error> {
        Ok(Zip::from(image).and(&self.0).map_collect(|&value, &known| if known { value } else { 0.0 }))
    }

    fn adjoint(&self, damaged: &Image) -> Result<Image, Error> {
        self.forward(damaged)
    }

    fn proximal(&self, damaged: &Image, target: &Image, mu: f64) -> Option<Result<Image, Error>> {
        Some(self.forward(&(damaged - target)).map(|misfit| misfit / (1.0 + mu) + target))
    }

    fn start(&self, damaged: &Image) -> Option<Result<Image, Error>> {
        let filled = |channel, plane: ndarray::ArrayView2<f64>| {
            interpolate(plane, self.0.index_axis(Axis(0), channel), Outside::Nearest, 0.0)
        };
        Some(Ok(map_planes(damaged, filled)))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_is_sound_with_one_mask_and_with_one_for_each_channel() {
        for masks in [1, 3] {
            let known = crate::Random::new(3).uniform_field((masks, 25, 19)).mapv(|draw| draw < 0.4);
            super::super::tests::assert_sound(&crate::Acquisition::of_mask(known).operator((3, 25, 19)).unwrap());
        }
    }
}
