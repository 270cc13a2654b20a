//! The compressions of DICOM's frames that are decoded here. Each gives the bits of its samples, plane by plane.

pub(super) mod jpeg_ls;
pub(super) mod lossless_jpeg;
pub(super) mod rle;
mod segments;

use crate::error::Fault;

fn corrupt() -> Fault {
    Fault::damaged("a compressed frame is corrupt, or has another shape than the header gives")
}
