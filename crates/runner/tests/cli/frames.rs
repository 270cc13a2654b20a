//! Stacks and numbered folders as clips and volumes.

use crate::sandbox::{Sandbox, folder_from, psnr, scene};
use ndarray::{Array3, ArrayD, Axis, s};
use nlbench_core::{Image, Random};
use nlbench_formats::ImageFile;

const DENOISE: &str = "restore denoise in.npy -o out.npy --effort draft";

/// A view that moves down by a pixel a frame, and across by two.
pub fn panning(frames: usize, side: usize) -> Image {
    let whole = scene("camera", 160);
    Image::from_shape_fn((frames, side, side), |(frame, row, column)| whole[(row + frame, column + 2 * frame)])
}

fn noise(like: &Image, seed: u16) -> Image {
    Random::independent(seed).normal_field(like.dim()) * 20.0
}

/// Restores `in.npy`, and returns the score.
fn score(sandbox: &Sandbox, clean: &Image, flags: &str, expected: &str) -> f64 {
    sandbox.ok(&format!("{DENOISE} {flags}")).says(expected);
    psnr(&clean.clone().into_dyn(), &sandbox.array("out.npy"))
}

#[test]
fn a_long_clip_gains_on_every_frame_with_the_same_bits_on_any_number_of_threads() {
    let (sandbox, clean) = (Sandbox::new(), panning(31, 80).slice(s![.., ..48, ..]).to_owned());
    sandbox.save("in.npy", &(noise(&clean, 1) + &clean));
    let scores = || -> Vec<f64> {
        let restored = sandbox.array("out.npy");
        clean
            .outer_iter()
            .zip(restored.outer_iter())
            .map(|(a, b)| psnr(&a.to_owned().into_dyn(), &b.to_owned()))
            .collect()
    };
    sandbox.ok(DENOISE).says("`--frames auto` restores them together");
    let apart = scores();
    sandbox.ok(&format!("{DENOISE} --frames auto --threads 1")).says("31 frames restored as video").says("estimated");
    assert!(scores().iter().zip(&apart).all(|(together, apart)| together > &(apart + 1.5)), "{:?} {apart:?}", scores());
    let on_one_thread = sandbox.bytes("out.npy");
    sandbox.ok(&format!("{DENOISE} --frames auto --threads 3"));
    assert!(sandbox.bytes("out.npy") == on_one_thread);
}

#[test]
fn unrelated_pages_doubled_frames_and_a_fixed_pattern_cost_nothing() {
    let sandbox = Sandbox::new();
    let samples = crate::sandbox::SAMPLES.map(|name| scene(name, 96));
    let batch = ndarray::stack(Axis(0), &samples.each_ref().map(|page| page.view())).unwrap();
    let (clip, twice) = (panning(6, 64), [0, 0, 1, 1, 2, 2]);
    let still = clip.select(Axis(0), &[0; 6]);
    let pattern = noise(&clip, 2).select(Axis(0), &[0; 6]);
    let traps = [
        (noise(&batch, 1), batch, "show different things throughout"),
        (noise(&clip, 1).select(Axis(0), &twice), clip.select(Axis(0), &twice), "after frames 1, 3, 5"),
        ((noise(&clip, 1) + pattern) / 2f64.sqrt(), still, "6 frames restored alone"),
    ];
    for (noise, clean, notice) in traps {
        sandbox.save("in.npy", &(noise + &clean));
        let apart = score(&sandbox, &clean, "--sigma 20", "out.npy");
        sandbox.ok(&format!("{DENOISE} --sigma 20")).never_says("restores them together");
        assert!(score(&sandbox, &clean, "--sigma 20 --frames auto", notice) > apart - 0.01, "{notice}");
    }
    sandbox
        .ok(&format!("{DENOISE} --sigma 20 --frames video"))
        .says("kept as detail")
        .says("6 frames restored as video");
}

#[test]
fn a_black_leader_and_a_jump_of_the_noise_get_estimates_of_their_own() {
    let (sandbox, clean) = (Sandbox::new(), panning(12, 64));
    let mut noisy = noise(&clean, 1);
    noisy.slice_mut(s![..8, .., ..]).mapv_inplace(|noise| noise / 4.0);
    noisy += &clean;
    noisy.slice_mut(s![..4, .., ..]).fill(0.0);
    sandbox.save("in.npy", &noisy);
    sandbox.ok(&format!("{DENOISE} --frames auto")).says("the level of their noise after frames 4, 8");
    let whole = sandbox.array("out.npy");
    for shot in [0..4, 4..8, 8..12] {
        sandbox.save("in.npy", &noisy.slice(s![shot.clone(), .., ..]).to_owned());
        sandbox.ok(&format!("{DENOISE} --frames auto"));
        assert!(whole.slice_axis(Axis(0), shot.into()) == sandbox.array("out.npy"));
    }
}

#[test]
fn balls_are_taken_for_a_volume_whose_cubes_beat_flat_patches() {
    let (sandbox, mut random) = (Sandbox::new(), Random::independent(4));
    let centres: Vec<_> = (0..70).map(|_| [14.0, 56.0, 56.0].map(|length| length * random.uniform())).collect();
    let clean = Image::from_shape_fn((14, 56, 56), |(slice, row, column)| {
        let squared =
            |[a, b, c]: &[f64; 3]| (a - slice as f64).powi(2) + (b - row as f64).powi(2) + (c - column as f64).powi(2);
        40.0 + 90.0 * centres.iter().map(|centre| (-squared(centre) / 18.0).exp()).sum::<f64>()
    });
    sandbox.save("in.npy", &(noise(&clean, 1) + &clean));
    let flat = score(&sandbox, &clean, "--sigma 20 --frames video", "as video");
    assert!(score(&sandbox, &clean, "--sigma 20 --frames auto", "14 frames restored as a volume") > flat + 0.5);
}

#[test]
fn holes_and_a_lost_frame_are_filled_from_the_neighbours_and_known_pixels_keep_their_bits() {
    let (sandbox, clean) = (Sandbox::new(), panning(6, 48) + 0.1);
    let mut known = Image::ones(clean.dim());
    known.slice_mut(s![1, 14..30, 16..32]).fill(0.0);
    sandbox.save("known.npy", &known);
    sandbox.save("in.npy", &(&clean * &known));
    let inpaint = "restore inpaint in.npy --mask known.npy -o out.npy --effort fast --set iterations=6";
    let score = |flags: &str| {
        sandbox.ok(&format!("{inpaint} {flags}"));
        psnr(&clean.clone().into_dyn(), &sandbox.array("out.npy"))
    };
    assert!(score("") + 10.0 < score("--frames video"));
    assert!(sandbox.array("out.npy") * &known == (&clean * &known).into_dyn());

    known.index_axis_mut(Axis(0), 4).fill(0.0);
    sandbox.save("in.npy", &(&clean * &known));
    sandbox.save("known.npy", &known);
    sandbox.refuses(inpaint).says("marks no pixel as known");
    assert!(score("--frames video") > 33.0);
    sandbox.refuses(&format!("{inpaint} --sigma 3")).says("inpaint first, and then denoise");
    sandbox.save("known.npy", &known.slice(s![..5, .., ..]).to_owned());
    sandbox.refuses(inpaint).says("it has 5 pages, and the input 6");
}

#[test]
fn numbered_files_are_a_burst_in_their_natural_order() {
    let (sandbox, clean) = (Sandbox::new(), panning(3, 48));
    let noisy = noise(&clean, 1) + &clean;
    std::fs::create_dir(sandbox.path("in")).unwrap();
    for (frame, name) in ["in/shot9.npy", "in/shot10.npy", "in/shot11.npy"].iter().enumerate() {
        sandbox.save(name, &noisy.index_axis(Axis(0), frame).to_owned());
    }
    let restore = "restore denoise in --effort draft --sigma 20";
    sandbox.ok(&format!("{restore} -o apart")).says("`--frames auto` restores them together");
    sandbox.ok(&format!("{restore} -o stack.tif --frames auto")).says("3 frames restored as video");
    sandbox.photograph("brick", (24, 24), "in/dark.png");
    sandbox
        .ok(&format!("{restore} -o out --frames auto"))
        .says("dark.png: it is one image")
        .says("4 images: 4 restored");
    let score = |name: &str| psnr(&clean.index_axis(Axis(0), 1).to_owned(), &sandbox.plane(name));
    assert!(score("out/shot10.npy") > score("apart/shot10.npy") + 1.0);
    let second = ImageFile::open(sandbox.path("stack.tif")).unwrap().page(1).unwrap().image;
    assert!((second - sandbox.plane("out/shot10.npy")).iter().all(|difference| difference.abs() < 1e-3));
    sandbox.refuses(&format!("{restore} -o stack.tif --frames auto")).says("more than one clip");

    for (frame, name) in ["at_10_59_1", "at_11_00_2", "at_11_01_3"].iter().enumerate() {
        sandbox.write(&format!("burst/{name}.npy"), sandbox.bytes(&format!("in/shot{}.npy", 9 + frame)));
    }
    sandbox.ok("restore denoise burst --effort draft --sigma 20 -o timed --frames auto");
    assert!(sandbox.bytes("timed/at_11_00_2.npy") == sandbox.bytes("out/shot10.npy"));
    // Without the flag, so short an axis would be colour.
    sandbox.save("in.npy", &noisy);
    sandbox.ok(&format!("{DENOISE} --sigma 20 --frames auto"));
    assert!(sandbox.array("out.npy").index_axis(Axis(0), 1) == sandbox.array("out/shot10.npy"));
}

#[test]
fn what_cannot_work_across_frames_is_refused_and_odd_clips_come_through() {
    let sandbox = Sandbox::new();
    for shape in [[5, 1, 1, 1], [5, 2, 9, 3], [29, 7, 5, 1]] {
        let constant = ArrayD::from_elem(&shape[..], 7.0);
        let varied = Random::new(1).normal_field((1, 1, constant.len())).into_shape_with_order(&shape[..]).unwrap();
        for (pages, frames) in [(&constant, "auto"), (&varied, "auto"), (&varied, "video"), (&varied, "volume")] {
            sandbox.save("in.npy", pages);
            sandbox.ok(&format!("{DENOISE} --frames {frames}"));
            let restored = sandbox.array("out.npy");
            assert!(restored.shape() == shape && restored.iter().all(|value| value.abs() <= 7.0));
        }
    }
    sandbox
        .ok(&format!("{DENOISE} --frames video --sigma 1 --set scales=2"))
        .says("`scales` has no effect across frames");
    sandbox.refuses("restore denoise in.npy -o out.npy --frames video --method bm3d").says("only `auto` works across");
    sandbox.refuses("restore deblur in.npy -o out.npy --frames auto --kernel uniform3").says("deblur does not");
    sandbox.refuses(&format!("{DENOISE} --frames film")).says("apart, auto, video or volume");
}

fn shared_stack(name: &str) -> Array3<f64> {
    let file = ImageFile::open(folder_from("NLBENCH_DATA").join(name)).unwrap();
    let pages: Vec<_> = (0..file.pages()).map(|page| file.page(page).unwrap().image).collect();
    ndarray::concatenate(Axis(0), &pages.iter().map(|page| page.view()).collect::<Vec<_>>()).unwrap()
}

#[test]
#[ignore = "needs NLBENCH_DATA"]
fn given_data_a_time_lapse_is_taken_for_video_and_gains_a_decibel() {
    let (sandbox, clean) =
        (Sandbox::new(), shared_stack("volumes/migration.tif").slice(s![..9, 30..126, 30..126]).to_owned());
    sandbox.save("in.npy", &(noise(&clean, 1) + &clean));
    let apart = score(&sandbox, &clean, "--sigma 20 --set effort=fast", "restores them together");
    assert!(
        score(&sandbox, &clean, "--sigma 20 --set effort=fast --frames auto", "9 frames restored as video")
            > apart + 1.0
    );
}
