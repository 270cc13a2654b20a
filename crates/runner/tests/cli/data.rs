//! The papers' images: fetching from mirrors on this machine, and verifying.

use crate::sandbox::{Ran, Sandbox, folder_from};
use std::io::{BufRead, Write};

const MASK: &str = "masks/text256.png";

/// Answers one request with each status and body in turn. Returns its address.
fn serve(answers: Vec<(u16, Vec<u8>)>) -> String {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for ((status, body), stream) in answers.into_iter().zip(listener.incoming()) {
            let mut stream = stream.unwrap();
            let lines = std::io::BufReader::new(&stream).lines().map(Result::unwrap);
            let request: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            assert_eq!(request[0], format!("GET /{MASK} HTTP/1.1"));
            let head = format!("HTTP/1.1 {status} X\r\nContent-Length: {}\r\nConnection: close\r\n\r\n", body.len());
            stream.write_all(&[head.as_bytes(), &body].concat()).unwrap();
        }
    });
    address
}

#[test]
fn every_published_file_loads() {
    let Some(data) = folder_from("NLBENCH_DATA") else { return };
    Ran::of(Sandbox::new().command("data verify --data").arg(data)).exits(0).says("522 files: 522 sound");
}

#[test]
fn fetching_retries_until_the_checksum_is_right() {
    let Some(data) = folder_from("NLBENCH_DATA") else { return };
    let (sandbox, file) = (Sandbox::new(), std::fs::read(data.join(MASK)).unwrap());
    let mirror = serve(vec![(503, Vec::new()), (200, file[..100].into()), (200, file.clone())]);
    sandbox.ok(&format!("data fetch masks --mirror {mirror}")).says("1 fetched");
    assert!(sandbox.bytes(&format!("data/{MASK}")) == file);
    sandbox.ok("data fetch masks").says("0 fetched");
    sandbox.write(&format!("data/{MASK}"), "damaged");
    sandbox.run("data verify masks").exits(1).says("SHA-256");
    sandbox.write(&format!("mirror/{MASK}"), file);
    sandbox.ok("data fetch masks").says("1 fetched");
    sandbox.ok("data verify masks");
}

#[test]
fn a_wrong_file_is_never_kept() {
    let (sandbox, mirror) = (Sandbox::new(), serve(vec![(200, b"a login page".into()); 3]));
    sandbox.refuses(&format!("data fetch masks --mirror {mirror}")).says("SHA-256");
    assert!(sandbox.files("data", "png").is_empty());
}

#[test]
fn a_run_fetches_what_it_needs_or_says_how_to_supply_it() {
    let study = "{task: denoise, dataset: Set12, images: [01, 2], degradation: {sigma: 5}, methods: [degraded]}";
    let sandbox = Sandbox::with("study.yaml", study);
    sandbox.refuses("run study.yaml").says("2 files are missing, of the sets set12").says("--mirror");
    let Some(data) = folder_from("NLBENCH_DATA") else { return };
    Ran::of(sandbox.command("run study.yaml --mirror").arg(data)).exits(0).says("fetching 2 files");
    assert_eq!([&sandbox.cells("study")[0]["dataset"], &sandbox.cells("study")[0]["image"]], ["set12", "01"]);
    sandbox.ok("data list set12").says("12         2");
}

#[test]
fn the_papers_protocols_give_their_printed_input_scores() {
    let Some(data) = folder_from("NLBENCH_DATA") else { return };
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("run --only method=degraded --only quality=10 --data");
    Ran::of(command.arg(data).arg(crate::sandbox::checkout("experiments/rrc/table4.yaml"))).exits(0);
    for (dataset, printed) in [("classic5", 27.57), ("live1", 26.37), ("bsd100", 27.59)] {
        let cells = sandbox.cells("rrc-table4").into_iter();
        let scores = cells.filter(|cell| cell["dataset"] == dataset && cell["metric"] == "psnr");
        let mean = scores.map(|cell| cell["value"].parse().unwrap()).collect::<ndarray::Array1<f64>>().mean().unwrap();
        assert!((mean - printed).abs() < 0.01, "{dataset}: {mean}");
    }
}
