//! `nlbench restore` on each task, as a user without a reference would call it.

use crate::sandbox::{Ran, SAMPLES, Sandbox, sample};
use ndarray::{Axis, s};

fn with_photograph(size: (u32, u32)) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.photograph("astronaut", size, "clean.png");
    sandbox
}

#[test]
fn every_task_improves_a_colour_image_of_awkward_size_with_nothing_to_tune() {
    let sandbox = with_photograph((53, 45));
    let tasks = [
        ("denoise", "--sigma 25", "", 5.0),
        ("deblur", "--kernel uniform5 --sigma 1 --boundary unknown", "--kernel uniform5", 4.0),
        ("inpaint", "--keep 0.4 --mask mask.png", "--mask mask.png", 15.0),
        ("mixed-noise", "--sigma 10 --impulse 0.3", "", 12.0),
    ];
    for (task, damage, flags, gain) in tasks {
        sandbox.ok(&format!("degrade {task} clean.png {damage} -o bad.png"));
        sandbox.ok(&format!("restore {task} bad.png {flags} -o good.png"));
        let (before, after) = (sandbox.psnr("clean.png", "bad.png"), sandbox.psnr("clean.png", "good.png"));
        assert!(after > before + gain, "{task}: {before} became {after}");
    }
    sandbox.ok("degrade cs clean.png --ratio 0.3 --seed 4 -o measured.npy");
    sandbox.ok("restore cs measured.npy -o good.png");
    assert!(sandbox.psnr("clean.png", "good.png") > 28.0);
}

#[test]
fn colour_beats_three_grey_runs_by_a_decibel() {
    let (sandbox, mut gains) = (Sandbox::new(), Vec::new());
    for name in SAMPLES.into_iter().filter(|name| sample(name).color().has_color()) {
        sandbox.photograph(name, (96, 96), "clean.png");
        sandbox.ok("degrade denoise clean.png --sigma 25 -o noisy.npy");
        sandbox.ok("restore denoise noisy.npy --sigma 25 -o joint.npy");
        let mut apart = sandbox.array("noisy.npy");
        for mut plane in apart.axis_iter_mut(Axis(2)) {
            sandbox.write_array("plane.npy", &[96, 96], npyz::Order::C, plane.iter().copied());
            sandbox.ok("restore denoise plane.npy --sigma 25 -o restored.npy");
            plane.assign(&sandbox.array("restored.npy"));
        }
        sandbox.write_array("apart.npy", &[96, 96, 3], npyz::Order::C, apart);
        gains.push(sandbox.psnr("clean.png", "joint.npy") - sandbox.psnr("clean.png", "apart.npy"));
    }
    assert!(gains.len() == 3 && gains.iter().all(|&gain| gain > 1.0), "{gains:?}");
}

#[test]
fn the_noise_is_estimated_and_printed() {
    let sandbox = Sandbox::new();
    sandbox.photograph("brick", (160, 160), "clean.png");
    sandbox.ok("degrade denoise clean.png --sigma 15 -o noisy.npy");
    for estimator in ["patch-pca", "immerkaer"] {
        let printed =
            sandbox.ok(&format!("restore denoise noisy.npy --method tv --estimator {estimator} -o out.png")).err;
        let sigma: f64 = printed.split_once("estimated sigma ").unwrap().1.trim().parse().unwrap();
        assert!((sigma - 15.0).abs() < 0.7, "{estimator}: {sigma}");
    }
}

#[test]
fn a_cropped_blur_by_a_lopsided_even_kernel_leaves_no_ringing_at_the_frame() {
    let sandbox = Sandbox::with("kernel.txt", "9 5 3 2 1 1\n4 0 0 0 0 0\n2 0 0 0 0 0\n1 0 0 0 0 0\n");
    sample("camera").save(sandbox.path("whole.png")).unwrap();
    sandbox.ok("degrade deblur whole.png --kernel kernel.txt --sigma 1 -o whole-blurred.png");
    for (from, to) in [("whole.png", "clean.png"), ("whole-blurred.png", "blurred.png")] {
        sandbox.image(from).crop_imm(70, 30, 90, 80).save(sandbox.path(to)).unwrap();
    }
    sandbox.ok("degrade denoise clean.png --sigma 0 -o clean.npy");
    let restore = "restore deblur blurred.png --kernel kernel.txt --sigma 1";
    sandbox.ok(&format!("{restore} -o out.npy"));
    sandbox.ok(&format!("{restore} -o periodic.npy --boundary periodic"));
    assert!(sandbox.psnr("clean.png", "out.npy") > sandbox.psnr("clean.png", "periodic.npy") + 10.0);
    // The outermost pixels are hardly observed. Past them, the error must be that of the middle.
    let squares = (sandbox.array("out.npy") - sandbox.array("clean.npy")).pow2();
    let [with_rim, middle] = [4, 12].map(|rim: isize| squares.slice(s![rim..-rim, rim..-rim]).mean().unwrap());
    assert!(with_rim < 1.1 * middle, "{with_rim} against {middle}");
}

#[test]
fn a_kernel_is_convolved_whatever_file_holds_it() {
    let sandbox = Sandbox::with("plain.txt", "0 0 0\n0 0 2\n0 0 0\n");
    sandbox.write("sheet.csv", "\u{feff}0;0;0\r\n0;0;0,5\r\n0;0;0\r\n\r\n");
    sandbox.write_array("array.npy", &[3, 3], npyz::Order::Fortran, [0, 0, 0, 0, 0, 0, 0, 7, 0]);
    image::GrayImage::from_fn(3, 3, |x, y| [255 * u8::from((x, y) == (2, 1))].into())
        .save(sandbox.path("k.png"))
        .unwrap();
    sandbox.write_array("dot.npy", &[5, 5], npyz::Order::C, (0..25).map(|at| f64::from(at == 12)));
    for kernel in ["plain.txt", "sheet.csv", "array.npy", "k.png"] {
        sandbox.ok(&format!("degrade deblur dot.npy --kernel {kernel} -o out.npy"));
        assert!((sandbox.array("out.npy")[[2, 3]] - 1.0).abs() < 1e-9, "{kernel}");
    }
}

#[test]
fn a_folder_is_a_batch_that_survives_a_bad_file() {
    let sandbox = Sandbox::with("in/broken.png", "not a picture");
    sandbox.write("in/notes.txt", "");
    sandbox.photograph("camera", (20, 20), "in/a.png");
    sandbox.photograph("coffee", (20, 24), "in/deeper/b.bmp");
    sandbox.ok("degrade deblock in/deeper/b.bmp --quality 50 -o in/a.jpg");
    sandbox.run("restore denoise in -o out --sigma 5").exits(1).says("broken.png").says("3 restored, 1 failed");
    assert_eq!(
        ["a.png", "a.jpg.png", "deeper/b.bmp"].map(|name| sandbox.image(&format!("out/{name}")).height()),
        [20, 24, 24]
    );
}

#[test]
fn a_papers_method_says_when_its_authors_gave_no_settings() {
    let sandbox = with_photograph((24, 24));
    let restore = "restore deblur clean.png -o out.png --method GSR --set iterations=1 --kernel";
    assert!(!sandbox.ok(&format!("{restore} uniform9 --sigma 1.4142")).err.contains("authors"));
    sandbox.ok(&format!("{restore} uniform7 --sigma 3")).says("the authors give no settings");
    sandbox.ok("methods").says("gsrc-nlp").says("0.5532");
}

#[test]
fn a_processor_without_avx2_and_the_library_back_end_give_the_same_picture() {
    let sandbox = with_photograph((40, 36));
    sandbox.ok("degrade denoise clean.png --sigma 20 --plane grey -o noisy.npy");
    for method in ["auto", "rrc --set iterations=3", "gsrc-nlp --set iterations=3", "bm3d", "tv"] {
        let restore = format!("restore denoise noisy.npy --sigma 20 --method {method} -o");
        sandbox.ok(&format!("{restore} fast.npy"));
        sandbox.ok(&format!("{restore} faer.npy --backend faer"));
        Ran::of(sandbox.command(&format!("{restore} portable.npy")).env("NLBENCH_SIMD", "portable")).exits(0);
        // Near-ties in matching fall differently, which moves pixels by a fraction of a grey level.
        assert!(["faer.npy", "portable.npy"].iter().all(|other| sandbox.psnr("fast.npy", other) > 55.0), "{method}");
    }
    sandbox.write("study.yaml", crate::sandbox::STUDY);
    Ran::of(sandbox.command("run study.yaml").env("NLBENCH_SIMD", "portable")).exits(0);
    assert!(sandbox.text("results/study/table.md").contains("portable"));
}
