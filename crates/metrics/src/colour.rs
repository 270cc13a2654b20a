//! The two ways in which the papers reduce colour to one plane.

/// Full-range grey, rounded, as MATLAB's `rgb2gray` gives it for 8-bit files.
pub fn grey(colour: [f64; 3]) -> f64 {
    unrounded_grey(colour).round()
}

/// [`grey`] before it is rounded.
pub fn unrounded_grey([red, green, blue]: [f64; 3]) -> f64 {
    0.298936021293775 * red + 0.587043074451121 * green + 0.114020904255103 * blue
}

/// Studio-range (16..235) BT.601 luma, rounded, as MATLAB's `rgb2ycbcr` gives it for 8-bit files. Exact ties go up.
pub fn luma(colour: [f64; 3]) -> f64 {
    16.0 + ((weighted_for_luma(colour) + 127500.0) / 255000.0).floor()
}

/// [`luma`] before it is rounded.
pub fn unrounded_luma(colour: [f64; 3]) -> f64 {
    16.0 + weighted_for_luma(colour) / 255000.0
}

/// The weights are whole, so that the sum is exact for whole levels.
fn weighted_for_luma([red, green, blue]: [f64; 3]) -> f64 {
    65481.0 * red + 128553.0 * green + 24966.0 * blue
}
