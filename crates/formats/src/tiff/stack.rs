//! What the descriptions of ImageJ, OME and tifffile say about the pages of a stack.

pub(super) fn is_imagej(description: &str) -> bool {
    description.starts_with("ImageJ=")
}

fn imagej_number(description: &str, key: &str) -> Option<usize> {
    let value = description.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix('='));
    value.filter(|_| is_imagej(description))?.trim().parse().ok()
}

pub(super) fn imagej_pages(description: &str) -> Option<usize> {
    imagej_number(description, "images")
}

/// The channel changes every `stride` pages, and begins again after `count` of them.
pub(super) struct Channels {
    count: usize,
    stride: usize,
}

impl Channels {
    pub(super) fn of(description: &str) -> Self {
        let imagej = || Some(Self { count: imagej_number(description, "channels")?, stride: 1 });
        let found = imagej().or_else(|| Self::of_ome(description)).or_else(|| Self::of_tifffile(description));
        found.filter(|channels| channels.count > 0 && channels.stride > 0).unwrap_or(Self { count: 1, stride: 1 })
    }

    pub(super) fn of_page(&self, page: usize) -> usize {
        page / self.stride % self.count
    }

    /// Such as `DimensionOrder="XYZCT" SizeZ="5" SizeC="2"`, where the first axis varies fastest.
    fn of_ome(description: &str) -> Option<Self> {
        let attribute = |name: &str| description.split_once(&format!(" {name}=\""))?.1.split('"').next();
        let size = |axis: char| attribute(&format!("Size{axis}"))?.parse::<usize>().ok();
        let faster = attribute("DimensionOrder")?.strip_prefix("XY")?.split_once('C')?.0;
        let in_a_page = attribute("SamplesPerPixel").and_then(|count| count.parse().ok()).unwrap_or(1);
        let stride = faster.chars().try_fold(1usize, |stride, axis| stride.checked_mul(size(axis)?))?;
        Some(Self { count: size('C')?.checked_div(in_a_page)?, stride })
    }

    /// Such as `{"shape": [5, 2, 64, 64], "axes": "ZCYX"}`, where the last axis varies fastest.
    fn of_tifffile(description: &str) -> Option<Self> {
        #[derive(serde::Deserialize)]
        struct Shaped {
            shape: Vec<usize>,
            axes: String,
        }
        let Shaped { shape, axes } = serde_json::from_str(description).ok()?;
        let (channel, rows) = (axes.find('C')?, axes.find('Y')?);
        let stride = shape.get(channel + 1..rows)?.iter().try_fold(1usize, |stride, &size| stride.checked_mul(size))?;
        Some(Self { count: *shape.get(channel)?, stride })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_programs_description_gives_the_channel_of_a_page() {
        let cases = [
            ("ImageJ=1.54\nimages=6\nchannels=2\nslices=3\n", [0, 1, 0, 1, 0, 1]),
            (r#"<Pixels DimensionOrder="XYZCT" SizeC="2" SizeT="1" SizeZ="3">"#, [0, 0, 0, 1, 1, 1]),
            (r#"{"shape": [2, 3, 8, 8], "axes": "TCYX"}"#, [0, 1, 2, 0, 1, 2]),
            ("channels=2", [0; 6]),
        ];
        for (description, expected) in cases {
            assert_eq!(std::array::from_fn(|page| super::Channels::of(description).of_page(page)), expected);
        }
    }
}
