//! Masks, kernels and JPEG files as people really have them.

use crate::sandbox::{Sandbox, scene};
use image::{GrayImage, Luma, LumaA};
use ndarray::Array2;

/// How much of a pixel a soft scratch covers.
fn cover(x: u32, y: u32) -> f64 {
    (2.0 - (f64::from(x) - 0.8 * f64::from(y) - 7.3).abs()).clamp(0.0, 1.0)
}

fn with_a_scratch() -> Sandbox {
    let (sandbox, clean) = (Sandbox::new(), scene("camera", 64));
    let picture =
        |value: &dyn Fn(u32, u32) -> f64| GrayImage::from_fn(64, 64, |x, y| Luma([value(x, y).round() as u8]));
    let scratched = picture(&|x, y| clean[(y as usize, x as usize)] * (1.0 - cover(x, y)) + 255.0 * cover(x, y));
    picture(&|x, y| 255.0 * cover(x, y)).save(sandbox.path("white.png")).unwrap();
    picture(&|x, y| 255.0 * (1.0 - cover(x, y))).save(sandbox.path("soft.png")).unwrap();
    picture(&|x, y| 255.0 * f64::from(cover(x, y) < 0.02)).save(sandbox.path("hard.png")).unwrap();
    let erased = |x, y| LumaA([scratched[(x, y)].0[0], (255.0 * (1.0 - cover(x, y))).round() as u8]);
    image::GrayAlphaImage::from_fn(64, 64, erased).save(sandbox.path("erased.png")).unwrap();
    scratched.save(sandbox.path("in.png")).unwrap();
    sandbox
}

#[test]
fn inverted_soft_and_transparent_masks_fill_what_a_hard_one_does() {
    let sandbox = with_a_scratch();
    sandbox
        .ok("restore inpaint in.png --mask hard.png -o expected.png --effort fast")
        .says("filling 6.2% of the pixels")
        .never_says("notice");
    for arguments in ["in.png --mask soft.png", "in.png --mask white.png --invert-mask", "erased.png"] {
        sandbox.ok(&format!("restore inpaint {arguments} -o out.png --effort fast"));
        assert!(
            sandbox.image("out.png").into_luma_alpha8() == sandbox.image("expected.png").into_luma_alpha8(),
            "{arguments}"
        );
    }
    sandbox.ok("restore inpaint in.png --mask white.png -o out.png --method tv").says("--invert-mask");
    sandbox.refuses("restore inpaint in.png -o out.png").says("--mask");
}

#[test]
fn a_measured_kernels_faults_are_noticed_and_mended() {
    let sandbox = Sandbox::new();
    sandbox.save("clean.npy", &scene("camera", 96));
    let bell = |centre: f64| {
        let distance = |at: usize| (at as f64 - centre + 10.5).rem_euclid(21.0) - 10.5;
        Array2::from_shape_fn((21, 21), |(row, column)| {
            1000.0 * (-(distance(row).powi(2) + distance(column).powi(2)) / 4.0).exp()
        })
    };
    sandbox.save("right.npy", &bell(10.0));
    sandbox.save("offset.npy", &(bell(10.0) + 100.0));
    sandbox.save("aside.npy", &bell(6.0));
    sandbox.save("fft.npy", &bell(0.0));
    sandbox.ok("degrade deblur clean.npy --kernel right.npy --sigma 2 --boundary unknown -o in.npy");
    let restored = |flags: &str| {
        let ran = sandbox.ok(&format!("restore deblur in.npy --sigma 2 --effort fast -o out.npy --kernel {flags}"));
        (ran, sandbox.psnr("clean.npy", "out.npy"))
    };
    let (ran, best) = restored("right.npy");
    ran.never_says("notice");
    for file in ["offset.npy", "aside.npy", "fft.npy"] {
        restored(file).0.says("--fix-kernel");
        let (_, mended) = restored(&format!("{file} --fix-kernel"));
        assert!(mended > best - 0.3, "{file}: {mended} against {best}");
    }
}

#[test]
fn kernels_in_text_are_read_rightly_or_refused() {
    let sandbox = Sandbox::new();
    sandbox.save("impulse.npy", &Array2::from_shape_fn((3, 3), |at| if at == (1, 1) { 100.0 } else { 0.0 }));
    let expected = ndarray::arr2(&[[5.0, 10.0, 2.0], [10.0, 45.0, 15.0], [3.0, 8.0, 2.0]]);
    let texts = [
        "[5 10 2; 10 45 15; 3 8 2]",
        "[[5, 10, 2], [10, 45, 15], [3, 8, 2]]",
        "0,05 0,1 0,02\n0,1 0,45 0,15\n0,03 0,08 0,02\n",
        "\"0,05\",\"0,1\",\"0,02\"\n\"0,1\",\"0,45\",\"0,15\"\n\"0,03\",\"0,08\",\"0,02\"\n",
        ",0,1,2\n0,5,10,2\n1,10,45,15\n2,3,8,2\n",
    ];
    for text in texts {
        sandbox.write("kernel.txt", text);
        sandbox.ok("degrade deblur impulse.npy --kernel kernel.txt -o out.npy");
        assert!((sandbox.plane("out.npy") - &expected).iter().all(|error| error.abs() < 1e-9), "{text}");
    }
    sandbox.write("kernel.txt", "1,,\n,1,\n,,1\n");
    sandbox.refuses("degrade deblur impulse.npy --kernel kernel.txt -o out.npy").says("line 1").says("blank");
}

#[test]
fn an_explicit_quality_wins_and_a_png_has_its_table_and_grid_estimated() {
    let sandbox = Sandbox::new();
    sandbox.photograph("camera", (160, 160), "clean.png");
    sandbox.ok("degrade deblock clean.png --quality 10 -o once.png");
    sandbox.ok("degrade deblock once.png --quality 90 -o twice.jpg");
    sandbox.ok("restore deblock twice.jpg --quality 10 -o out.png --effort fast");
    assert!(sandbox.psnr("clean.png", "out.png") > sandbox.psnr("clean.png", "twice.jpg") + 0.7);
    for name in ["clean", "once"] {
        sandbox
            .image(&format!("{name}.png"))
            .crop_imm(3, 5, 150, 150)
            .save(sandbox.path(&format!("{name}-cut.png")))
            .unwrap();
    }
    sandbox
        .ok("restore deblock once-cut.png -o out.png --effort fast")
        .says("about quality 10")
        .says("column 5 and row 3");
    assert!(sandbox.psnr("clean-cut.png", "out.png") > sandbox.psnr("clean-cut.png", "once-cut.png") + 0.7);
}

#[test]
fn a_spectrum_is_read_as_a_kernel_is() {
    let sandbox = Sandbox::new();
    sandbox.photograph("camera", (16, 16), "in.png");
    let restored = |text: &str| {
        sandbox.write("levels.txt", text);
        sandbox.run("restore denoise in.png --spectrum levels.txt --effort draft -o out.npy")
    };
    restored("12.5 10 3").exits(0);
    let expected = sandbox.bytes("out.npy");
    for text in ["12,5;10;3", "12.5,10,3 # levels", "[12.5, 10, 3]", "sep=;\r\n\"12,5\";10;3;;\r\n"] {
        restored(text).exits(0);
        assert!(sandbox.bytes("out.npy") == expected, "{text}");
    }
    for (text, cause) in [("12,10,#N/A,3,1", "#N/A"), ("12,10,,3,1", "blank"), ("[12, , 3]", "blank"), ("12 -1", "-1")]
    {
        restored(text).exits(2).says("line 1").says(cause);
    }
}
