//! The papers' images: fetching from mirrors on this machine, and verifying.

use crate::sandbox::{Ran, Sandbox, folder_from};
use std::io::{BufRead, Write};
use std::sync::mpsc::{Receiver, channel};

const MASK: &str = "masks/text256.png";

/// Answers one request with each status line and body in turn. Returns its address, and the requests as they come.
fn serve_and_log(answers: Vec<(&'static str, Vec<u8>)>) -> (String, Receiver<String>) {
    let (listener, (log, requests)) = (std::net::TcpListener::bind("127.0.0.1:0").unwrap(), channel());
    let address = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for ((status, body), stream) in answers.into_iter().zip(listener.incoming()) {
            let mut stream = stream.unwrap();
            let lines = std::io::BufReader::new(&stream).lines().map(Result::unwrap);
            let request: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            log.send(request.join("\n")).ok();
            let head = format!("HTTP/1.1 {status}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n", body.len());
            stream.write_all(&[head.as_bytes(), &body].concat()).unwrap();
        }
    });
    (address, requests)
}

fn serve(answers: Vec<(&'static str, Vec<u8>)>) -> String {
    serve_and_log(answers).0
}

#[test]
fn a_rate_limit_is_waited_out_as_the_server_asks() {
    let limited = |status| (status, Vec::new());
    let (mirror, requests) = serve_and_log(vec![
        limited("429 Slow\r\nRetry-After: 1"),
        limited("429 Slow\r\nRetry-After: 86400"),
        limited("200 OK"),
    ]);
    Sandbox::new()
        .refuses(&format!("data fetch masks --mirror {mirror}"))
        .says("waiting 1 s")
        .says("try again in 24.0 h");
    assert_eq!(first_lines(&requests), vec![format!("GET /{MASK} HTTP/1.1"); 2]);
}

fn first_lines(requests: &Receiver<String>) -> Vec<String> {
    requests.try_iter().map(|request| request.lines().next().unwrap().into()).collect()
}

#[test]
fn pauses_double_though_the_server_names_none() {
    let answers = ["503 Busy", "429 Slow\r\nRetry-After: 0", "404 No", "404 No"];
    let mirror = serve(answers.map(|status| (status, Vec::new())).into());
    Sandbox::new().refuses(&format!("data fetch masks --mirror {mirror}")).says("waiting 1 s").says("waiting 2 s");
}

#[test]
fn plain_http_is_forwarded_by_a_proxy_with_its_password_and_through_redirects() {
    let answers = ["302 Moved\r\nLocation: /other?a=1", "301 Moved\r\nLocation: last", "404 No", "404 No"];
    let (proxy, asked) = serve_and_log(answers.map(|status| (status, Vec::new())).into());
    let (mirror, bypassed) = serve_and_log(answers.map(|status| (status, Vec::new())).into());
    let sandbox = Sandbox::new();
    let fetch = |exempt: &str| {
        let mut command = sandbox.command(&format!("data fetch masks --mirror {mirror}"));
        command.env("no_proxy", exempt).env("http_proxy", proxy.replace("//", "//me:p%40ss@"));
        Ran::of(&mut command).exits(2).says("not found");
    };
    let paths = [&format!("/{MASK}"), "/other?a=1", "/last"];
    fetch("example.org");
    let requests: Vec<_> = asked.try_iter().collect();
    for (request, path) in requests[..3].iter().zip(paths) {
        assert!(request.starts_with(&format!("GET {mirror}{path} ")), "{request}");
        assert!(request.contains("Proxy-Authorization: Basic bWU6cEBzcw=="));
    }
    fetch("example.org, 127.0.0.0/8");
    assert_eq!(first_lines(&bypassed)[..3], paths.map(|path| format!("GET {path} HTTP/1.1")));
}

#[test]
fn a_socks_proxy_for_all_does_not_hide_the_one_for_http() {
    let [(proxy, asked), (mirror, bypassed)] = [(); 2].map(|()| serve_and_log(vec![("403 No", Vec::new()); 6]));
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&format!("data fetch masks --mirror {mirror}"));
    for (name, value) in
        [("NO_PROXY", String::new()), ("ALL_PROXY", mirror.replace("http", "socks5")), ("HTTP_PROXY", proxy)]
    {
        command.env(name, &value).env(name.to_lowercase(), &value);
    }
    Ran::of(&mut command).exits(2);
    assert!(asked.try_recv().unwrap().contains(mirror.trim_start_matches("http://")) && bypassed.try_recv().is_err());
}

#[test]
fn experiments_that_have_their_images_go_on_without_the_others() {
    let sandbox = Sandbox::with("all/b.yaml", crate::sandbox::STUDY);
    sandbox.write(
        "all/a.yaml",
        "{task: denoise, dataset: Set12, images: [01, 2], degradation: {sigma: 5}, methods: [degraded]}",
    );
    sandbox.refuses("run all").says("2 files are missing, of the sets set12").says("--mirror").says("`a` is left out");
    assert_eq!(sandbox.cells("study").len(), 8);
}

#[test]
fn a_papers_experiments_fetch_no_set_of_real_captures() {
    let ran = Sandbox::new().refuses("run gsr jsm rrc gsrc-nlp gsr-ncr --dry-run");
    let files = walkdir::WalkDir::new(crate::sandbox::checkout("experiments"))
        .into_iter()
        .flatten()
        .map(|entry| entry.into_path());
    for path in files.filter(|path| {
        path.is_file()
            && ["gsr", "jsm", "rrc", "gsrc-nlp", "gsr-ncr"].iter().any(|paper| path.parent().unwrap().ends_with(paper))
    }) {
        let text = std::fs::read_to_string(&path).unwrap() + &ran.err;
        assert!(
            ["cc15", "polyu", "sidd40", "fmd", "levin", "cbsd68"].iter().all(|set| !text.contains(set)),
            "{}",
            path.display()
        );
    }
}

#[test]
#[ignore = "needs NLBENCH_DATA"]
fn given_data_every_published_file_loads() {
    let data = folder_from("NLBENCH_DATA");
    Ran::of(Sandbox::new().command("data verify --data").arg(data)).exits(0).says("1184 files: 1184 sound");
}

#[test]
#[ignore = "needs NLBENCH_DATA"]
fn given_data_fetching_retries_until_the_checksum_is_right() {
    let data = folder_from("NLBENCH_DATA");
    let (sandbox, file) = (Sandbox::new(), std::fs::read(data.join(MASK)).unwrap());
    let mirror = serve(vec![("500 Error", Vec::new()), ("200 OK", file[..100].into()), ("200 OK", file.clone())]);
    sandbox.write("data/masks/text438.png", std::fs::read(data.join("masks/text438.png")).unwrap());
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
    let (sandbox, mirror) = (Sandbox::new(), serve(vec![("200 OK", b"a login page".into()); 6]));
    sandbox.refuses(&format!("data fetch masks --mirror {mirror}")).says("SHA-256");
    assert!(sandbox.files("data", "png").is_empty());
}

#[test]
#[ignore = "needs NLBENCH_DATA"]
fn given_data_a_run_fetches_only_what_it_needs() {
    let study = "{task: denoise, dataset: Set12, images: [01, 2], degradation: {sigma: 5}, methods: [degraded]}";
    let sandbox = Sandbox::with("study.yaml", study);
    let data = folder_from("NLBENCH_DATA");
    Ran::of(sandbox.command("run study.yaml --mirror").arg(data)).exits(0).says("fetching 2 files");
    assert_eq!([&sandbox.cells("study")[0]["dataset"], &sandbox.cells("study")[0]["image"]], ["set12", "01"]);
    sandbox.ok("data list set12").says("12         2");
}

#[test]
#[ignore = "needs NLBENCH_DATA"]
fn given_data_the_papers_protocols_give_their_printed_input_scores() {
    let data = folder_from("NLBENCH_DATA");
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
