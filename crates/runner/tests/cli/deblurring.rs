//! Deblurring with a kernel that nobody knows, and with a known one on data as sensors record it.

use crate::sandbox::{Sandbox, psnr, scene};
use ndarray::{Array2, Axis, s};
use nlbench_core::{Boundary, Kernel, Random};

fn blurred(scene: &Array2<f64>, kernel: &str) -> Array2<f64> {
    let image = scene.clone().insert_axis(Axis(0));
    Kernel::named(kernel).unwrap().blur(&image, Boundary::Unknown).unwrap().remove_axis(Axis(0))
}

fn noise((rows, columns): (usize, usize), sigma: f64) -> Array2<f64> {
    Random::new(1).normal_field((1, rows, columns)).remove_axis(Axis(0)) * sigma
}

/// A kernel fixes a scene only up to a shift.
fn aligned_psnr(clean: &Array2<f64>, result: &Array2<f64>) -> f64 {
    let inner = clean.slice(s![10..clean.nrows() - 10, 10..clean.ncols() - 10]).to_owned().insert_axis(Axis(0));
    psnr(&inner, &nlbench_core::aligned(&result.clone().insert_axis(Axis(0)), &inner, 2))
}

#[test]
fn a_shake_is_estimated_and_undone_and_its_saved_kernel_does_the_same() {
    let (sandbox, clean) = (Sandbox::new(), scene("camera", 144));
    let shaken = blurred(&clean, "shake11-70") + noise(clean.dim(), 1.0);
    sandbox.save("in.npy", &shaken);
    sandbox
        .ok("restore deblur in.npy --kernel estimate --save-kernel kernel.csv -o blind.npy --effort fast")
        .says("one kernel serves the whole frame");
    let result = sandbox.plane("blind.npy");
    assert!(aligned_psnr(&clean, &result) > aligned_psnr(&clean, &shaken) + 5.0);
    sandbox.ok("restore deblur in.npy --kernel kernel.csv -o again.npy --effort fast").never_says("notice");
    assert!(psnr(&result, &sandbox.plane("again.npy")) > 60.0);
}

#[test]
fn a_sharp_or_empty_picture_comes_back_as_it_was_unless_the_user_insists() {
    let sandbox = Sandbox::new();
    sandbox.photograph("astronaut", (96, 80), "sharp.png");
    image::GrayImage::new(70, 70).save(sandbox.path("empty.png")).unwrap();
    for name in ["sharp.png", "empty.png"] {
        let ran = sandbox.ok(&format!("restore deblur {name} --kernel Estimate --save-kernel kernel.txt -o out.png"));
        ran.says("looks sharp").says("--insist");
        assert_eq!(sandbox.image("out.png"), sandbox.image(name));
        assert_eq!(sandbox.text("kernel.txt"), "1\n");
    }
    sandbox
        .ok("restore deblur sharp.png --kernel estimate --kernel-size 9 --encoding linear --insist -o out.png --effort fast")
        .says("with care");
    assert_ne!(sandbox.image("out.png"), sandbox.image("sharp.png"));
}

#[test]
fn what_cannot_be_estimated_or_saved_is_refused_before_the_work() {
    let sandbox = Sandbox::new();
    sandbox.photograph("camera", (70, 70), "in.png");
    sandbox.photograph("camera", (70, 40), "small.png");
    sandbox.save("stack.npy", &ndarray::Array3::<f64>::zeros((6, 70, 70)));
    for (arguments, way_out) in [
        ("deblur in.png", "--kernel estimate"),
        ("deblur small.png --kernel estimate", "from 64 pixels"),
        ("deblur in.png --kernel estimate --kernel-size 41", "from 5 to 23"),
        ("deblur in.png --kernel estimate --impulses", "a kernel that you give"),
        ("deblur in.png --kernel disc2 --kernel-size 9", "is for --kernel estimate"),
        ("deblur in.png --kernel estimate --save-kernel kernel.jpg", ".png, .tif"),
        ("deblur in.png --kernel estimate --save-kernel in.png", "in.png"),
        ("deblur in.png --kernel estimate --save-kernel out.npy", "another name"),
        ("deblur stack.npy --kernel estimate --save-kernel kernel.png", "a single image"),
        ("super-resolve in.png --scale 2 --kernel estimate", "only deblur"),
        ("denoise in.png --insist", "does not take --insist"),
    ] {
        sandbox.refuses(&format!("restore {arguments} -o out.npy")).says(way_out);
    }
    assert!(!sandbox.path("out.npy").exists());
}

/// The second route: the textbook iteration, from a flat start.
fn richardson_lucy(observed: &Array2<f64>, symmetric_kernel: &str) -> Array2<f64> {
    (0..30).fold(Array2::ones(observed.dim()), |estimate, _| {
        blurred(&(observed / &blurred(&estimate, symmetric_kernel)), symmetric_kernel) * estimate
    })
}

#[test]
fn a_star_leaves_no_negative_light_and_a_smaller_ring_than_richardson_lucy_even_if_it_is_saturated() {
    let sandbox = Sandbox::new();
    for flux in [1e6, 8e6] {
        let sky = Array2::from_shape_fn((96, 96), |at| if at == (48, 48) { flux } else { 1000.0 });
        let light = blurred(&sky, "gaussian2");
        let counts = (noise(sky.dim(), 1.0) * light.sqrt() + light).mapv(|count| count.round().min(65535.0));
        sandbox.save("star.npy", &counts);
        sandbox.ok("restore deblur star.npy --kernel gaussian2 -o out.npy");
        let result = sandbox.plane("out.npy");
        let dark = |image: &Array2<f64>| image.iter().filter(|&&value| value < 900.0).count();
        assert!(result.iter().all(|&value| value >= 0.0));
        assert!(dark(&result) < dark(&richardson_lucy(&counts, "gaussian2")), "{flux}: {}", dark(&result));
        // Two thirds of the brighter star's light were cut off.
        assert!(((result - 1000.0).sum() / flux - 1.0).abs() < 0.1);
    }
}

#[test]
fn a_lamp_that_saturates_a_photograph_does_not_ring_through_it() {
    let (sandbox, mut night) = (Sandbox::new(), scene("camera", 96) * 0.6);
    let clean = night.clone();
    night.slice_mut(s![20..24, 20..24]).fill(3000.0);
    sandbox.save("in.npy", &(blurred(&night, "disc3") + noise(night.dim(), 1.0)).mapv(|value| value.min(255.0)));
    sandbox.save("unlit.npy", &(blurred(&clean, "disc3") + noise(night.dim(), 1.0)));
    let [lit, unlit] = ["in", "unlit"].map(|name| {
        sandbox.ok(&format!("restore deblur {name}.npy --kernel disc3 --sigma 1 --effort fast -o out.npy"));
        let away = |image: &Array2<f64>| image.slice(s![34.., ..]).to_owned();
        psnr(&away(&clean), &away(&sandbox.plane("out.npy")))
    });
    assert!(lit > unlit - 0.5, "{lit} against {unlit}");
}

#[test]
fn a_kernel_that_is_a_fifth_too_wide_is_narrowed_and_the_right_one_is_not() {
    let (sandbox, clean) = (Sandbox::new(), scene("camera", 128));
    sandbox.save("in.npy", &(blurred(&clean, "disc4") + noise(clean.dim(), 1.0)));
    let score = |arguments: &str, is_narrowed: bool| {
        let ran = sandbox.ok(&format!("restore deblur in.npy --kernel {arguments} --effort fast -o out.npy"));
        assert_eq!(ran.err.contains("of its width"), is_narrowed, "{arguments}");
        psnr(&clean, &sandbox.plane("out.npy"))
    };
    let (right, guessed) = (score("disc4", false), score("disc4.8", true));
    assert!(guessed > right - 1.5 && score("disc4.8 --insist", false) < guessed - 5.0);
}

#[test]
fn a_blur_of_light_is_undone_better_with_the_gamma_which_a_jpeg_is_found_to_have() {
    let (sandbox, clean) = (Sandbox::new(), scene("camera", 96));
    let encoded = blurred(&(&clean / 255.0).powf(2.2), "shake9-2").powf(1.0 / 2.2) * 255.0;
    sandbox.save("in.npy", &(encoded + noise(clean.dim(), 1.0)));
    let bytes = sandbox.plane("in.npy").mapv(|value| value.round() as u8);
    image::GrayImage::from_fn(96, 96, |x, y| [bytes[(y as usize, x as usize)]].into())
        .save(sandbox.path("in.png"))
        .unwrap();
    sandbox.ok("degrade deblock in.png --quality 95 -o in.jpg");
    sandbox.ok("restore deblur in.jpg --kernel shake9-2 --effort fast -o out.npy").says("the gamma of sRGB");
    let [linear, srgb] = ["linear", "sRGB"].map(|encoding| {
        sandbox.ok(&format!("restore deblur in.npy --kernel shake9-2 --encoding {encoding} --effort fast -o out.npy"));
        psnr(&clean, &sandbox.plane("out.npy"))
    });
    assert!(srgb > linear + 5.0, "{srgb} against {linear}");
}

#[test]
fn an_experiment_gives_the_error_ratio_and_draws_the_kernels() {
    let sandbox = Sandbox::with(
        "blind.yaml",
        "task: deblur\ndataset: sample\nimages: camera\nprotocol: {crop: 112x112, align: 2, border: 8}\n\
         degradation: {kernel: shake9-2, sigma: 1, boundary: unknown}\nmetrics: [psnr, error-ratio]\nplots: none\n\
         methods: [{name: auto, params: {effort: fast}}, {name: auto, kernel: estimate, params: {effort: fast}}]\n",
    );
    sandbox.ok("run blind.yaml");
    let scores: Vec<f64> = sandbox.cells("blind").iter().map(|cell| cell["value"].parse().unwrap()).collect();
    let [known_psnr, known_ratio, psnr, ratio] = scores[..] else { panic!("{scores:?}") };
    assert!((known_ratio - 1.0).abs() < 1e-4 && psnr < known_psnr && psnr > 25.0);
    assert!((10.0 * ratio.log10() - (known_psnr - psnr)).abs() < 1e-3);
    assert_eq!(sandbox.files("results/blind/kernels", "png").len(), 1);
    assert!(sandbox.text("results/blind/table.md").contains("kernel estimated"));
}

#[test]
fn a_border_of_nan_stays_missing_and_does_not_harm_the_field() {
    let (sandbox, clean) = (Sandbox::new(), scene("camera", 96));
    let is_missing = |(row, column): (usize, usize)| (row as f64 - 48.0).hypot(column as f64 - 48.0) > 46.0;
    let mut observed = blurred(&clean, "disc3") + noise(clean.dim(), 1.0);
    sandbox.save("whole.npy", &observed);
    observed.indexed_iter_mut().filter(|(at, _)| is_missing(*at)).for_each(|(_, value)| *value = f64::NAN);
    sandbox.save("round.npy", &observed);
    let [whole, round] = ["whole", "round"].map(|name| {
        sandbox.ok(&format!("restore deblur {name}.npy --kernel disc3 --sigma 1 --effort fast -o out.npy"));
        sandbox.plane("out.npy")
    });
    assert!(round.indexed_iter().all(|(at, value)| value.is_nan() == is_missing(at)));
    let field = |image: &Array2<f64>| image.slice(s![18..78, 18..78]).to_owned();
    assert!(psnr(&field(&clean), &field(&round)) > psnr(&field(&clean), &field(&whole)) - 0.5);
}

#[test]
fn black_bars_and_transparent_pixels_are_left_as_they_are_and_do_not_ring() {
    let (sandbox, clean) = (Sandbox::new(), scene("camera", 96));
    let observed = (blurred(&clean, "disc3") + noise(clean.dim(), 1.0)).mapv(|value| value.round() as u8);
    let pixel = |x: u32, y: u32| if y < 16 { 0 } else { observed[(y as usize, x as usize)] };
    image::GrayImage::from_fn(96, 96, |x, y| [pixel(x, y)].into()).save(sandbox.path("bars.png")).unwrap();
    let cut_out = |x, y| [if y < 16 { x as u8 } else { pixel(x, y) }, if y < 16 { 0 } else { 255 }].into();
    image::GrayAlphaImage::from_fn(96, 96, cut_out).save(sandbox.path("alpha.png")).unwrap();
    for name in ["bars.png", "alpha.png"] {
        sandbox.ok(&format!("restore deblur {name} --kernel disc3 --sigma 1 --effort fast -o out.png"));
        let [before, after] = [name, "out.png"].map(|name| {
            let picture = sandbox.image(name).into_luma_alpha8();
            Array2::from_shape_fn((96, 96), |(row, column)| f64::from(picture[(column as u32, row as u32)].0[0]))
        });
        assert_eq!(before.slice(s![..16, ..]), after.slice(s![..16, ..]));
        let beside = |image: &Array2<f64>| image.slice(s![16..32, ..]).to_owned();
        assert!(psnr(&beside(&clean), &beside(&after)) > psnr(&beside(&clean), &beside(&before)) + 3.0, "{name}");
    }
}
