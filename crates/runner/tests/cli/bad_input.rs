//! Bad input gets a message with its cause, and damages nothing.

use crate::deblock::jpeg;
use crate::sandbox::Sandbox;
use npyz::Order;

#[test]
fn refusals_name_the_cause_and_leave_the_output_as_it_was() {
    let sandbox = Sandbox::with("out.png", "precious");
    sandbox.photograph("coffee", (24, 20), "in.png");
    sandbox.photograph("camera", (20, 24), "turned.png");
    let (photo, png) = (jpeg(&crate::sandbox::sample("coffee"), 80, &|_| {}), sandbox.bytes("in.png"));
    sandbox.write("cut.jpg", &photo[..photo.len() / 2]);
    sandbox.write("cut.png", &png[..png.len() / 2]);
    sandbox.write("empty.png", "");
    let mut cmyk = Vec::new();
    jpeg_encoder::Encoder::new(&mut cmyk, 80).encode(&[9; 256], 8, 8, jpeg_encoder::ColorType::Cmyk).unwrap();
    sandbox.write("cmyk.jpg", cmyk);
    let (mut huge, frame) = (photo.clone(), photo.windows(2).position(|marker| marker == [0xff, 0xc0]).unwrap());
    huge[frame + 5..frame + 9].copy_from_slice(&[0xf0, 0, 0xf0, 0]);
    sandbox.write("huge.jpg", huge);
    sandbox.write("huge.pgm", "P5 100000 100000 255 x");
    let header = "{'descr': '<f8', 'fortran_order': False, 'shape': (100000, 100000)}\n";
    sandbox.write("huge.npy", [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat());
    sandbox.write_array("nan.npy", &[1, 2], Order::C, [f64::INFINITY, f64::NAN]);
    sandbox.write_array("black.npy", &[20, 24], Order::C, [0u8; 480]);
    sandbox.write("zero.txt", "1 -1");
    sandbox.write("ragged.txt", "1 2\n3\n");
    sandbox.write("sheet.csv", "# a comment\n#DIV/0!,2\n3,4\n");
    let cases = [
        ("deblur in.png --kernel sheet.csv", "sheet.csv, line 2", "not a number"),
        ("denoise missing.png", "missing.png", "No such file"),
        ("denoise empty.png", "empty.png", "convert it"),
        ("denoise cut.png", "cut.png", "cannot read"),
        ("denoise cut.jpg", "cut.jpg", "truncated"),
        ("deblock cut.jpg", "cut.jpg", "truncated"),
        ("denoise cmyk.jpg", "cmyk.jpg", "CMYK"),
        ("deblock cmyk.jpg", "cmyk.jpg", "CMYK"),
        ("deblock huge.jpg", "huge.jpg", "64 megapixels"),
        ("denoise huge.pgm", "huge.pgm", "64 megapixels"),
        ("denoise huge.npy", "huge.npy", "64 megapixels"),
        ("denoise nan.npy", "nan.npy", "NaN"),
        ("denoise in.png --sigma -1", "sigma", "from 0 to 1000"),
        ("denoise in.png --sigma nan", "sigma", "from 0 to 1000"),
        ("denoise in.png --effort most", "effort", "balanced"),
        ("denoise in.png --method gsr", "gsr", "does not do denoise"),
        ("denoise in.png --set iteration=2", "iteration", "did you mean `iterations`"),
        ("denoise in.png --mask black.npy", "--mask", "leave it out"),
        ("inpaint in.png", "--mask", "needs"),
        ("inpaint in.png --mask black.npy", "black.npy", "no pixel as known"),
        ("inpaint in.png --mask turned.png", "20x24", "must be 24x20"),
        ("deblur in.png --kernel uniform31", "in.png", "larger than the image"),
        ("deblur in.png --kernel zero.txt", "zero.txt", "sums to zero"),
        ("deblur in.png --kernel ragged.txt", "ragged.txt, line 2", "1 numbers"),
        ("cs in.png", "in.png", "nlbench degrade cs"),
    ];
    for (arguments, subject, cause) in cases {
        sandbox.refuses(&format!("restore {arguments} -o out.png")).says(subject).says(cause);
        assert_eq!(sandbox.text("out.png"), "precious");
    }
    std::os::unix::fs::symlink("in.png", sandbox.path("link.png")).unwrap();
    for output in ["./in.png", "link.png"] {
        sandbox.refuses(&format!("restore denoise in.png -o {output}")).says("never overwritten");
    }
    sandbox.refuses("restore denoise in.png -o out.gif").says("extension");
    assert!(sandbox.bytes("in.png") == png);
}

#[test]
fn constant_dark_and_tiny_images_come_back_as_they_were() {
    let sandbox = Sandbox::new();
    for (width, height, level) in [(1, 1, 90), (3, 3, 90), (5, 200, 90), (200, 5, 255), (40, 40, 0), (40, 40, 1)] {
        image::GrayImage::from_pixel(width, height, [level].into()).save(sandbox.path("in.png")).unwrap();
        sandbox.ok("degrade deblock in.png --quality 90 -o in.jpg");
        sandbox.ok("degrade cs in.png --ratio 0.1 -o in.npy");
        let known = image::GrayImage::from_fn(width, height, |x, y| [255 * u8::from((x + y) % 3 == 0)].into());
        known.save(sandbox.path("mask.png")).unwrap();
        let tasks = [
            "denoise in.png",
            "denoise in.png --sigma 20",
            "deblur in.png --kernel uniform1",
            "inpaint in.png --mask mask.png",
            "mixed-noise in.png",
            "deblock in.jpg",
            "cs in.npy --effort fast",
        ];
        for task in tasks {
            sandbox.ok(&format!("restore {task} -o out.png"));
            assert!(sandbox.psnr("in.png", "out.png") > 45.0, "{task}, {width}x{height} at {level}");
        }
    }
}
