//! Our own parsers, on files that other libraries wrote: whole, cut short, and damaged at random.
//! `NLBENCH_FUZZ_ROUNDS` asks for a longer run.

use nlbench_core::{Image, Random};
use nlbench_formats::internal::CAUGHT_PANIC;
use nlbench_formats::{Error, ImageFile, ImageWriter, is_image_name};
use std::path::{Path, PathBuf};

/// What `samples/make.py` has put in each sample.
fn pattern() -> Vec<Image> {
    let value = |page: usize, row: usize, column: usize| {
        if column < 4 { 9 } else { (page * 50 + row * row * 7 + column * 13) % 251 }
    };
    (0..2).map(|page| Image::from_shape_fn((1, 6, 10), |(_, row, column)| value(page, row, column) as f64)).collect()
}

fn samples() -> Vec<PathBuf> {
    let folder = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples")).unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).filter(|path| is_image_name(path)).collect();
    paths.sort();
    assert_eq!(paths.len(), 15);
    paths
}

fn pages_of(file: &ImageFile) -> Result<Vec<Image>, Error> {
    (0..file.pages()).map(|page| Ok(file.page(page)?.image)).collect()
}

/// Writes all but the file's name, which would take a sync of the disk.
fn draft_copy(file: &ImageFile, output: &Path) -> Result<ImageWriter, Error> {
    let mut writer = ImageWriter::create(output, &file.page(0)?, file.pages())?;
    (0..file.pages()).try_for_each(|page| writer.write(&file.page(page)?))?;
    Ok(writer)
}

#[test]
fn each_sample_is_told_by_its_content_and_survives_a_round_trip() {
    let folder = tempfile::tempdir().unwrap();
    for path in samples() {
        let file = ImageFile::from_bytes(std::fs::read(&path).unwrap(), "nameless").unwrap();
        let pages = pages_of(&file).unwrap();
        let rounded: Vec<_> = pages.iter().map(|page| (page * 10.0).round() / 10.0).collect();
        assert_eq!(rounded, pattern(), "{}", path.display());
        let output = folder.path().join(path.file_name().unwrap());
        draft_copy(&file, &output).unwrap().finish().unwrap();
        assert_eq!(pages_of(&ImageFile::open(&output).unwrap()).unwrap(), pages, "{}", path.display());
    }
}

#[test]
fn a_file_that_is_cut_anywhere_gives_its_own_pixels_or_an_error_or_a_notice() {
    for path in samples() {
        let bytes = std::fs::read(&path).unwrap();
        let whole = pages_of(&ImageFile::open(&path).unwrap()).unwrap();
        for length in (0..bytes.len()).step_by(3) {
            match ImageFile::from_bytes(bytes[..length].to_vec(), &path)
                .and_then(|file| Ok((pages_of(&file)?, file.page(0)?)))
            {
                Ok((pages, first)) => {
                    let is_told = whole.starts_with(&pages) && !first.notices.is_empty();
                    assert!(pages == whole || is_told, "{} cut at {length}", path.display());
                }
                Err(error) => assert!(!error.to_string().contains(CAUGHT_PANIC), "{error}, cut at {length}"),
            }
        }
    }
}

#[test]
fn no_damage_makes_a_reader_or_a_writer_panic() {
    let rounds = std::env::var("NLBENCH_FUZZ_ROUNDS").map_or(400, |rounds| rounds.parse().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let mut random = Random::independent(3);
    let mut below = |limit: usize| (random.uniform() * limit as f64) as usize;
    for path in samples() {
        let original = std::fs::read(&path).unwrap();
        // Most of a header is padding.
        let is_padding = |bytes: &[u8]| bytes.iter().all(|&byte| byte == 0) || bytes.iter().all(|&byte| byte == b' ');
        let places: Vec<_> = (3..original.len()).filter(|&at| !is_padding(&original[at - 3..=at])).collect();
        let mut refused = 0;
        for round in 0..rounds {
            let mut bytes = original.clone();
            for _ in 0..=below(3) {
                bytes[places[below(places.len())]] =
                    [0, 1, 0x7f, 0x80, 0xff, b'0', b'9', b'-', below(256) as u8][below(9)];
            }
            let output = folder.path().join(path.file_name().unwrap());
            if let Err(error) = ImageFile::from_bytes(bytes, &path).and_then(|file| draft_copy(&file, &output)) {
                assert!(!error.to_string().contains(CAUGHT_PANIC), "{error}, in round {round}");
                refused += 1;
            }
        }
        assert!(refused > 0, "{}", path.display());
    }
}

#[test]
fn a_video_of_any_small_size_and_layout_is_written_back_as_it_was() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Random::independent(2));
    let output = folder.path().join("out.y4m");
    // With the pixels across and down that share a colour, and the planes at the full size.
    for (layout, across, down, planes) in [("420", 2, 2, 1), ("411", 4, 1, 1), ("422", 2, 1, 1), ("444alpha", 1, 1, 2)]
    {
        for (fields, columns, rows) in
            [("p", 1usize, 1usize), ("p", 5, 3), ("t", 3, 1), ("b", 2, 2), ("t", 7, 5), ("m", 4, 6)]
        {
            let mut bytes = format!("YUV4MPEG2 W{columns} H{rows} I{fields} C{layout}\nFRAME\n").into_bytes();
            let samples = planes * rows * columns + 2 * rows.div_ceil(down) * columns.div_ceil(across);
            bytes.extend((0..samples).map(|_| (256.0 * random.uniform()) as u8));
            let file = ImageFile::from_bytes(bytes.clone(), "in").unwrap();
            draft_copy(&file, &output).unwrap().finish().unwrap();
            assert_eq!(std::fs::read(&output).unwrap(), bytes, "{layout}, {columns}x{rows}, I{fields}");

            let mut page = file.keeping_chroma_apart().page(0).unwrap();
            let components = page.take_components(true).into_iter().map(|component| component.image).collect();
            page.put_components(components);
            page.save(&output).unwrap();
            assert_eq!(std::fs::read(&output).unwrap(), bytes, "{layout}, {columns}x{rows}, I{fields}, by components");
        }
    }
}

#[derive(serde::Deserialize)]
struct Expected {
    file: String,
    part: String,
    shape: String,
    min: f64,
    max: f64,
    mean: f64,
    nan_count: usize,
    first_value: f64,
    last_value: f64,
}

#[test]
#[ignore = "needs NLBENCH_SCIENTIFIC"]
fn given_scientific_samples_each_gives_the_values_of_its_own_library() {
    let folder = PathBuf::from(std::env::var_os("NLBENCH_SCIENTIFIC").expect("this test needs NLBENCH_SCIENTIFIC"));
    let rows: Vec<Expected> =
        csv::Reader::from_path(folder.join("expected.csv")).unwrap().deserialize().map(Result::unwrap).collect();
    let mut refusals = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        let file = match ImageFile::open(folder.join(&row.file)) {
            Ok(file) => file,
            Err(error) => {
                refusals.push(error.to_string());
                continue;
            }
        };
        // The units of a FITS file are its channels, in the order of their rows.
        let unit = rows[..index].iter().filter(|earlier| earlier.file == row.file).count();
        let pages = (0..file.pages()).filter(|&page| row.part.is_empty() || file.channel_of(page) == unit);
        let images: Vec<_> = pages.map(|page| file.page(page).unwrap().image.permuted_axes([1, 2, 0])).collect();
        let values: Vec<f64> = images.iter().flatten().copied().collect();

        let mut shape: Vec<usize> = row.shape.split('x').map(|side| side.parse().unwrap()).collect();
        if row.file.starts_with("nifti") {
            shape.reverse();
        }
        let page_shape: Vec<_> = images[0].shape().iter().copied().filter(|&side| side > 1).collect();
        assert!(shape.ends_with(&page_shape) && values.len() == shape.iter().product::<usize>(), "{}", row.file);

        let numbers = || values.iter().copied().filter(|value| !value.is_nan());
        assert_eq!(values.len() - numbers().count(), row.nan_count, "{}", row.file);
        let figures = [
            (numbers().fold(f64::MAX, f64::min), row.min),
            (numbers().fold(f64::MIN, f64::max), row.max),
            (numbers().sum::<f64>() / numbers().count() as f64, row.mean),
            (values[0], row.first_value),
            (values[values.len() - 1], row.last_value),
        ];
        for (found, expected) in figures {
            // astropy scales 16-bit integers in single precision.
            let agrees = (found - expected).abs() <= 3e-7 * expected.abs() || (found.is_nan() && expected.is_nan());
            assert!(agrees, "{}: {found} for {expected}", row.file);
        }
    }
    assert!(rows.len() > 30 && refusals.len() == 1 && refusals[0].contains("JPEG 2000"), "{refusals:?}");
}
