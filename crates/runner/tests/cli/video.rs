//! Y4M, as files and through pipes.

use crate::sandbox::{BINARY, Ran, Sandbox};
use std::io::{Read, Write};
use std::process::Stdio;

/// Frames of 6×4 pixels in 4:2:0, whose samples count up.
fn video(header: &str, frames: usize) -> Vec<u8> {
    let frame = |index: usize| {
        format!("FRAME Xnumber={index}\n").into_bytes().into_iter().chain((0..36).map(move |at| (5 * at + index) as u8))
    };
    format!("YUV4MPEG2 W6 H4 {header}\n").into_bytes().into_iter().chain((0..frames).flat_map(frame)).collect()
}

#[test]
fn the_lines_of_a_stream_are_kept_and_its_faults_are_named() {
    let (sandbox, whole) = (Sandbox::new(), video("F30000:1001 It A128:117 Xmine", 3));
    sandbox.write("in.y4m", &whole);
    sandbox.photograph("camera", (6, 4), "any.png");
    sandbox.save("all.npy", &ndarray::Array2::ones((4, 6)));
    // The second goes through RGB.
    for line in ["denoise in.y4m --sigma 0", "inpaint in.y4m --mask all.npy"] {
        sandbox.ok(&format!("restore {line} -o out.y4m"));
        assert_eq!(sandbox.bytes("out.y4m"), whole, "{line}");
    }
    let faults = [
        (whole[..whole.len() - 1].to_vec(), "truncated", "ends inside frame 3"),
        (video("C444", 3), "frame 2 does not begin", "frame 2 does not begin"),
        (video("C440", 1), "layout `440` is not supported", "layout `440` is not supported"),
        (video("C420", 0), "no frames", "no frames"),
        (video("W900000 H900000", 1), "past the limit", "past the limit"),
        (b"\0\0\0\x20ftypisom".to_vec(), "ffmpeg -i FILE", "ffmpeg -i FILE"),
        (Vec::new(), "this is not a PNG", "nothing came through the pipe"),
    ];
    for (bytes, as_file, as_pipe) in faults {
        sandbox.write("bad.y4m", bytes);
        sandbox.refuses("restore denoise bad.y4m -o none.y4m").says(as_file);
        let input = std::fs::File::open(sandbox.path("bad.y4m")).unwrap();
        Ran::of(sandbox.command("restore denoise - -o none.y4m").stdin(input)).exits(2).says(as_pipe);
        assert!(!sandbox.path("none.y4m").exists());
    }
    sandbox.write("cut.y4m", &whole[..whole.len() - 1]);
    let input = std::fs::File::open(sandbox.path("cut.y4m")).unwrap();
    let ran = sandbox.command("restore denoise - -o - --sigma 0").stdin(input).output().unwrap();
    assert!(ran.status.code() == Some(2) && ran.stdout == video("F30000:1001 It A128:117 Xmine", 2));
    let image = std::fs::File::open(sandbox.path("any.png")).unwrap();
    Ran::of(sandbox.command("restore denoise - -o piped.png --sigma 0").stdin(image)).exits(0);
    assert_eq!(sandbox.image("piped.png"), sandbox.image("any.png"));
}

#[test]
fn frames_come_out_of_a_pipe_before_the_last_has_gone_in() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("restore denoise - -o - --effort draft --sigma 3");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (whole, mut restored) = (video("Ip", 40), vec![0; video("Ip", 10).len()]);
    input.write_all(&whole).unwrap();
    output.read_exact(&mut restored).unwrap();
    drop(input);
    output.read_to_end(&mut restored).unwrap();
    assert!(child.wait().unwrap().success());
    sandbox.write("in.y4m", &whole);
    sandbox.ok("restore denoise in.y4m -o out.y4m --effort draft --sigma 3");
    assert!(restored == sandbox.bytes("out.y4m") && restored != whole && restored.len() == whole.len());
}

/// Runs a line of the shell, in which `$NLBENCH` is the binary and `$PAN` ffmpeg's arguments for a panning clip.
fn shell(sandbox: &Sandbox, line: &str) -> Ran {
    sandbox.photograph("astronaut", (128, 96), "scene.png");
    let pan = "-v error -y -loop 1 -i scene.png -vf crop=64:48:2*n:n -frames:v 8 -strict -1";
    let mut bash = sandbox.program("bash");
    Ran::of(bash.args(["-fo", "pipefail", "-c", line]).env("NLBENCH", BINARY).env("PAN", pan)).exits(0)
}

#[test]
#[ignore = "needs ffmpeg"]
fn given_ffmpeg_every_layout_comes_through_unchanged_and_has_the_colours_that_ffmpeg_sees() {
    let sandbox = Sandbox::new();
    let layouts =
        ["yuv420p", "yuvj420p", "yuv411p", "yuv422p10le", "yuv444p", "yuva444p", "yuv420p16le", "gray", "gray12le"];
    for layout in layouts {
        shell(
            &sandbox,
            &format!(
                "ffmpeg $PAN -pix_fmt {layout} in.y4m && $NLBENCH restore denoise - -o - --sigma 0 <in.y4m >out.y4m"
            ),
        );
        assert!(sandbox.bytes("in.y4m") == sandbox.bytes("out.y4m"), "{layout}");
        shell(
            &sandbox,
            "ffmpeg -v error -y -i in.y4m -frames:v 1 -pix_fmt rgb24 -sws_flags neighbor+accurate_rnd+full_chroma_int theirs.png",
        );
        let open = |name: &str| nlbench::ImageFile::open(sandbox.path(name)).unwrap().page(0).unwrap().image;
        let difference = open("in.y4m").mapv(|value| value.clamp(0.0, 255.0)) - open("theirs.png");
        assert!(difference.abs().mean().unwrap() < 1.0, "{layout}");
    }
    shell(
        &sandbox,
        "ffmpeg ${PAN/64:48/35:21} -pix_fmt yuv420p in.y4m && $NLBENCH restore denoise in.y4m -o - --sigma 0 | cmp - in.y4m",
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn given_ffmpeg_a_noisy_video_is_restored_between_two_of_them() {
    let sandbox = Sandbox::new();
    for fields in ["prog", "tff"] {
        shell(&sandbox, &format!("ffmpeg ${{PAN/:n /:n,setfield={fields} }} -pix_fmt yuv420p clean.y4m"));
        shell(
            &sandbox,
            "$NLBENCH degrade denoise clean.y4m --sigma 15 -o - | ffmpeg -v error -y -i - -c:v ffv1 noisy.mkv",
        );
        let score = |flags: &str| {
            let restore = format!("$NLBENCH restore denoise - -o - --effort draft {flags}");
            shell(
                &sandbox,
                &format!(
                    "ffmpeg -v error -i noisy.mkv -f yuv4mpegpipe - | {restore} | ffmpeg -v error -y -i - out.y4m"
                ),
            );
            sandbox.psnr("clean.y4m", "out.y4m")
        };
        let (noisy, apart, together) = (score("--sigma 0"), score("--frames apart"), score(""));
        assert!(apart > noisy + 3.0 && together > apart + 1.5, "{fields}: {noisy} {apart} {together}");
    }
}
