//! XMP, the XML in which editors keep a second copy of a picture's EXIF.

/// Says in every XMP packet among these bytes that the picture is upright. No length changes.
pub(crate) fn reset_orientation(bytes: &mut [u8]) {
    const PROPERTY: &[u8] = b"tiff:Orientation";
    for start in 0..bytes.len() {
        if !bytes[start..].starts_with(PROPERTY) {
            continue;
        }
        // It is an attribute or an element.
        let mut rest = bytes[start + PROPERTY.len()..].iter_mut();
        if let Some(digit @ b'2'..=b'8') = rest.find(|byte| !byte.is_ascii_whitespace() && !b"=\"'>".contains(byte)) {
            *digit = b'1';
        }
    }
}
