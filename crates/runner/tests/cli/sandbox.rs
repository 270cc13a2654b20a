//! A folder to run the binary in, and readers for what it writes.

use ndarray::ArrayD;
use npyz::WriterBuilder;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;

pub const BINARY: &str = env!("CARGO_BIN_EXE_nlbench");
pub const SAMPLES: [&str; 5] = ["astronaut", "brick", "camera", "chelsea", "coffee"];

/// Eight quick cells.
pub const STUDY: &str = "\
name: study
task: denoise
dataset: sample
images: [camera, brick]
protocol: {crop: 32x32}
degradation:
  sigma: [15, 25]
methods:
  - bm3d
  - name: tv
    params: {lambda: 12.5, mu: 1}
metrics: [psnr]
";

pub fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

pub fn sample(name: &str) -> image::DynamicImage {
    image::open(checkout(&format!("datasets/sample/{name}.png"))).unwrap()
}

/// For a test that is ignored unless this variable is set.
pub fn folder_from(variable: &str) -> PathBuf {
    std::env::var_os(variable).unwrap_or_else(|| panic!("this test needs {variable}")).into()
}

/// A grey sample photograph, or the middle of it.
pub fn scene(name: &str, side: u32) -> ndarray::Array2<f64> {
    let grey = sample(name).crop_imm((256 - side) / 2, (256 - side) / 2, side, side).into_luma8();
    ndarray::Array2::from_shape_fn((side as usize, side as usize), |(row, column)| {
        grey[(column as u32, row as u32)].0[0].into()
    })
}

pub fn psnr<D: ndarray::Dimension>(a: &ndarray::Array<f64, D>, b: &ndarray::Array<f64, D>) -> f64 {
    nlbench_metrics::psnr(a.view(), b.view()).unwrap()
}

pub struct Sandbox(tempfile::TempDir);

pub struct Ran {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let (output, text) = (command.output().unwrap(), |bytes| String::from_utf8(bytes).unwrap());
        let ran = Self { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) };
        assert!(!ran.err.contains("panicked"), "{}", ran.err);
        ran
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.out.contains(text) || self.err.contains(text), "no `{text}` in:\n{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn never_says(self, text: &str) -> Self {
        assert!(!self.out.contains(text) && !self.err.contains(text), "`{text}` in:\n{}{}", self.out, self.err);
        self
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, content: &str) -> Self {
        let sandbox = Self::new();
        sandbox.write(name, content);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn files(&self, folder: &str, extension: &str) -> Vec<PathBuf> {
        let all = walkdir::WalkDir::new(self.path(folder)).sort_by_file_name().into_iter().flatten();
        all.map(|entry| entry.into_path()).filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
    }

    /// A program in this folder, with no data but its own, and a mirror that keeps it off the network.
    pub fn program(&self, name: &str) -> Command {
        let mut command = Command::new(name);
        command.current_dir(self.0.path()).env("NLBENCH_DATA", self.path("data"));
        command.env("NLBENCH_MIRROR", self.path("mirror")).env("NO_PROXY", "*").env("no_proxy", "*");
        command
    }

    /// The words of `line` are the arguments.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(BINARY);
        command.args(line.split_whitespace());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        Ran::of(&mut self.command(line))
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Ran {
        self.run(line).exits(0)
    }

    #[track_caller]
    pub fn refuses(&self, line: &str) -> Ran {
        self.run(line).exits(2)
    }

    pub fn scores(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(&format!("score --json {arguments}")).out).unwrap()
    }

    pub fn psnr(&self, reference: &str, test: &str) -> f64 {
        let psnr = &self.scores(&format!("{reference} {test}"))["psnr"];
        if psnr == "inf" { f64::INFINITY } else { psnr.as_f64().unwrap() }
    }

    pub fn cells(&self, experiment: &str) -> Vec<HashMap<String, String>> {
        let reader = csv::Reader::from_path(self.path(&format!("results/{experiment}/cells.csv"))).unwrap();
        reader.into_deserialize().map(Result::unwrap).collect()
    }

    /// Saves the middle of a sample photograph.
    pub fn photograph(&self, sample_name: &str, (width, height): (u32, u32), name: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        let middle = sample(sample_name).crop_imm((256 - width) / 2, (256 - height) / 2, width, height);
        middle.save(self.path(name)).unwrap();
    }

    pub fn image(&self, name: &str) -> image::DynamicImage {
        image::open(self.path(name)).unwrap()
    }

    pub fn write_array<T: npyz::AutoSerialize>(
        &self,
        name: &str,
        shape: &[u64],
        order: npyz::Order,
        values: impl IntoIterator<Item = T>,
    ) {
        let mut bytes = Vec::new();
        let options = npyz::WriteOptions::new().default_dtype().order(order).shape(shape);
        let mut writer = options.writer(&mut bytes).begin_nd().unwrap();
        writer.extend(values).unwrap();
        writer.finish().unwrap();
        self.write(name, bytes);
    }

    pub fn save<D: ndarray::Dimension>(&self, name: &str, array: &ndarray::Array<f64, D>) {
        let shape: Vec<_> = array.shape().iter().map(|&side| side as u64).collect();
        self.write_array(name, &shape, npyz::Order::C, array.iter().copied());
    }

    pub fn plane(&self, name: &str) -> ndarray::Array2<f64> {
        self.array(name).into_dimensionality().unwrap()
    }

    /// A shell script on the front of the path that [`Self::with_scripts`] gives.
    pub fn script(&self, name: &str, body: &str) {
        self.write(&format!("bin/{name}.txt"), format!("#!/bin/sh\n{body}\n"));
        // A file that this process has just written may still be open in a child of another test, and cannot be run.
        Ran::of(self.program("install").args([format!("bin/{name}.txt"), format!("bin/{name}")])).exits(0);
    }

    pub fn with_scripts(&self, line: &str) -> Command {
        let mut command = self.command(line);
        command.env("PATH", format!("{}:{}", self.path("bin").display(), std::env::var("PATH").unwrap()));
        command
    }

    pub fn array(&self, name: &str) -> ArrayD<f64> {
        let bytes = self.bytes(name);
        let file = npyz::NpyFile::new(&bytes[..]).unwrap();
        let shape: Vec<_> = file.shape().iter().map(|&side| side as usize).collect();
        ArrayD::from_shape_vec(shape, file.into_vec().unwrap()).unwrap()
    }
}
