//! The two ways in which the papers reduce colour to one plane. Both round, as MATLAB does for 8-bit files.

/// Full-range grey, as MATLAB's `rgb2gray`.
pub fn grey([red, green, blue]: [f64; 3]) -> f64 {
    (0.298936021293775 * red + 0.587043074451121 * green + 0.114020904255103 * blue).round()
}

/// Studio-range (16..235) BT.601 luma, as MATLAB's `rgb2ycbcr`. Exact ties go up.
pub fn luma([red, green, blue]: [f64; 3]) -> f64 {
    16.0 + ((65481.0 * red + 128553.0 * green + 24966.0 * blue + 127500.0) / 255000.0).floor()
}
