//! A user's own method as a command.

use crate::sandbox::{BINARY, STUDY, Sandbox, checkout};

fn with_method(method: &str) -> Sandbox {
    Sandbox::with("study.yaml", &STUDY.replace("  - bm3d\n", &format!("  - degraded\n  - {method}\n")))
}

fn values(sandbox: &Sandbox, method: &str) -> Vec<f64> {
    let cells = sandbox.cells("study").into_iter().filter(|cell| cell["method"] == method);
    cells.map(|cell| cell["value"].parse().unwrap()).collect()
}

#[test]
fn a_command_gets_the_degraded_image_alone_and_its_files_are_in_the_key() {
    let sandbox = with_method(
        "{name: mine, command: [sh, mine.sh, '{input}', '{output}', '{note}'], files: [weights], params: {note: '$(touch x); y'}}",
    );
    sandbox.write("mine.sh", "ls \"$(dirname \"$1\")\" > \"seen$$\"; echo \"$3$NLBENCH_DATA\" >> \"seen$$\"; mv \"seen$$\" seen; cp \"$1\" \"$2\"");
    sandbox.write("weights/a", "1");
    sandbox.ok("run study.yaml");
    assert_eq!(values(&sandbox, "mine"), values(&sandbox, "degraded"));
    assert_eq!(sandbox.text("seen"), "input.npy\nlog\n$(touch x); y\n");
    sandbox.ok("run study.yaml").says("0 solved");
    sandbox.write("weights/a", "2");
    sandbox.ok("run study.yaml --dry-run").says("the method's code changed");
    sandbox.ok("run study.yaml").says("4 solved, 8 cached");
    sandbox.write("mine.sh", "cp \"$1\" \"$2\"");
    sandbox.ok("run study.yaml").says("4 solved, 8 cached");
}

#[test]
fn the_operators_data_suffice_to_repeat_a_built_in_method() {
    let tasks = [
        (
            "deblur",
            "{kernel: motion9-30, sigma: 2}",
            "'{input}', --kernel, '{kernel}', --sigma, '{sigma}', --boundary, '{boundary}'",
        ),
        ("inpaint", "{keep: 0.5}", "'{input}', --mask, '{mask}'"),
        ("cs", "{ratio: 0.25}", "'{measurements}', --size, 32x32"),
    ];
    for (task, degradation, flags) in tasks {
        let study = format!(
            "{{task: {task}, dataset: sample, images: camera, protocol: {{crop: 32x32}}, degradation: {degradation}, \
             metrics: psnr, methods: [tv, {{name: mine, command: ['{BINARY}', restore, {task}, {flags}, -o, '{{output}}', --method, tv]}}]}}"
        );
        let sandbox = Sandbox::with("study.yaml", &study);
        sandbox.ok("run study.yaml");
        assert!((values(&sandbox, "mine")[0] - values(&sandbox, "tv")[0]).abs() < 1e-4, "{task}");
    }
}

#[test]
fn a_failing_cell_is_shown_and_the_others_go_on() {
    let failures = [
        ("[sh, -c, 'echo out of memory >&2; exit 3', '{output}']", "out of memory"),
        ("[sh, -c, 'sleep 600', '{output}'], timeout: 0.05", "time limit"),
        ("[sh, -c, 'true', '{output}']", "wrote nothing"),
        ("[cp, small.npy, '{output}']", "save an array of the input's shape"),
        ("[cp, nan.npy, '{output}']", "NaN"),
        ("[no-such-program, '{output}']", "cannot run `no-such-program`"),
    ];
    for (command, cause) in failures {
        let sandbox = with_method(&format!("{{name: mine, command: {command}}}"));
        sandbox.write_array("small.npy", &[5, 5], npyz::Order::C, [0.0; 25]);
        sandbox.write_array("nan.npy", &[32, 32], npyz::Order::C, [f64::NAN; 1024]);
        sandbox.run("run study.yaml").exits(1).says(cause).says("8 solved, 0 cached, 4 failed");
        assert!(sandbox.text("results/study/table.md").contains("failed |"));
        assert!(sandbox.cells("study").iter().all(|cell| (cell["status"] == "failed") == (cell["method"] == "mine")));
    }
}

#[cfg(unix)]
#[test]
fn what_a_command_started_dies_with_nlbench() {
    use std::io::Read;
    let sandbox = with_method("{name: mine, command: [sh, mine.sh, '{output}']}");
    // The first pause lets the watchdog start. The pipe ends when its writer, a child of the command, is gone.
    sandbox.write("mine.sh", "sleep 1; (sleep 30; echo survived) > pipe & wait");
    crate::sandbox::Ran::of(sandbox.program("mkfifo").arg("pipe")).exits(0);
    let mut command = sandbox.command("run study.yaml --only method=mine --threads 1");
    let mut nlbench = command.env("TMPDIR", sandbox.path("")).stderr(std::process::Stdio::null()).spawn().unwrap();
    let (mut pipe, mut heard) = (std::fs::File::open(sandbox.path("pipe")).unwrap(), String::new());
    nlbench.kill().unwrap();
    nlbench.wait().unwrap();
    pipe.read_to_string(&mut heard).unwrap();
    assert_eq!(heard, "");
}

#[test]
fn there_is_no_shell_and_no_placeholder_for_the_clean_image() {
    with_method("{name: mine, command: 'cp {input} {output}'}").refuses("run study.yaml").says("list of arguments");
    with_method("{name: mine, command: [cp, '{clean}', '{output}']}").refuses("run study.yaml").says("`clean`");
}

#[test]
#[ignore = "needs python3 with scikit-image"]
fn given_skimage_the_scikit_image_example_lands_in_a_table_beside_ours() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("run --limit 1");
    crate::sandbox::Ran::of(command.arg(checkout("examples/own-method"))).exits(0).says("nl-means").says("bm3d");
    let cells = sandbox.cells("own-method");
    let psnr = |method| cells.iter().find(|cell| cell["method"] == method).unwrap()["value"].parse::<f64>().unwrap();
    assert!(psnr("nl-means") > psnr("degraded") + 3.0);
}

#[test]
fn a_script_that_is_edited_during_a_run_is_not_cached_under_its_old_key() {
    let sandbox = with_method("{name: mine, command: [sh, mine.sh, '{input}', '{output}']}");
    let original = "cp \"$1\" \"$2\"; if [ -e next.sh ]; then mv next.sh mine.sh; fi";
    sandbox.write("mine.sh", original);
    sandbox.write("next.sh", "cp flat.npy \"$2\"");
    sandbox.write_array("flat.npy", &[32, 32], npyz::Order::C, [100.0; 1024]);
    sandbox.ok("run study.yaml --threads 1").says("mine.sh has changed during the run");
    sandbox.write("mine.sh", original);
    sandbox.ok("run study.yaml").says("4 solved, 8 cached");
    assert_eq!(values(&sandbox, "mine"), values(&sandbox, "degraded"));
}

#[test]
fn quoted_text_the_seed_and_the_images_name_reach_a_command() {
    let sandbox = with_method(
        "{name: mine, command: [sh, mine.sh, '{input}', '{output}', '{tag} {seed} {image_name}'], \
         params: {tag: ['007', '1.10', '4e12', 7, 12345678901234567891]}}",
    );
    sandbox.write("study.yaml", sandbox.text("study.yaml") + "seeds: 3\n");
    sandbox.write("mine.sh", "cp \"$1\" \"$2\"; touch \"seen $3\"");
    sandbox.ok("run study.yaml --only method=mine --only sigma=15").says("10 solved");
    for tag in ["007", "1.10", "4e12", "7", "12345678901234567891"] {
        assert!(
            ["camera", "brick"].iter().all(|image| sandbox.path(&format!("seen {tag} 3 {image}")).exists()),
            "{tag}"
        );
    }
    sandbox.ok("check study.yaml --update");
    sandbox.ok("check study.yaml").says("28 scores checked");
}
