//! Commands as metrics.

use crate::sandbox::Sandbox;

const STUDY: &str = "\
task: denoise
dataset: sample
images: camera
protocol: {crop: 32x32}
degradation: {sigma: 20}
methods: [degraded, tv]
plots: none
metrics:
  - psnr
  - {name: own, command: [sh, own.sh, '{clean}', '{restored}'], better: lower, title: Own, unit: dB, digits: 3}
";

/// Its metric is PSNR again, among other output, and it counts its calls.
fn study(text: &str) -> Sandbox {
    let sandbox = Sandbox::with("study.yaml", text);
    let score = format!("'{}' score --csv \"$1\" \"$2\" | tail -n 1 | cut -d, -f3", crate::sandbox::BINARY);
    sandbox.write("own.sh", format!("echo >> calls\necho loading\n{score}\necho done >&2\n"));
    sandbox
}

fn values(sandbox: &Sandbox, metric: &str) -> Vec<f64> {
    let cells = sandbox.cells("study").into_iter().filter(|cell| cell["metric"] == metric);
    cells.map(|cell| cell["value"].parse().unwrap()).collect()
}

#[test]
fn a_command_is_cached_apart_from_the_solving_and_reported_without_it() {
    let sandbox = study(STUDY);
    let calls = || sandbox.text("calls").lines().count();
    sandbox.ok("run study.yaml").says("Own (dB)");
    let own = values(&sandbox, "own");
    assert!(own.len() == 2 && own.iter().zip(values(&sandbox, "psnr")).all(|(own, psnr)| (own - psnr).abs() < 1e-4));
    sandbox.write("study.yaml", STUDY.replace("title: Own", "title: Mine"));
    sandbox.ok("run study.yaml").says("Mine (dB)");
    assert_eq!(calls(), 2);
    sandbox.write("own.sh", sandbox.text("own.sh") + "echo 7\n");
    sandbox.ok("run study.yaml --dry-run").says("to be scored");
    sandbox.ok("run study.yaml").says("0 solved");
    assert_eq!((values(&sandbox, "own"), calls()), (vec![7.0; 2], 4));
    std::fs::remove_file(sandbox.path("own.sh")).unwrap();
    std::fs::remove_file(sandbox.path("results/study/table.md")).unwrap();
    sandbox.ok("report");
    assert!(sandbox.text("results/study/table.md").contains("Mine (dB)"));
}

#[test]
fn a_score_is_not_cached_if_its_script_changes_meanwhile() {
    let sandbox = study(STUDY);
    sandbox.write("own.sh", "cp next own.sh; echo 1; exit\n");
    sandbox.write("next", "echo 2\n");
    sandbox.ok("run study.yaml --threads 1").says("`own` is not cached");
    sandbox.write("own.sh", "cp next own.sh; echo 1; exit\n");
    sandbox.ok("run study.yaml --dry-run").says("to be scored").never_says("cached  ");
}

#[test]
fn check_allows_it_its_own_tolerance() {
    let sandbox = study(&STUDY.replace("digits: 3", "digits: 8, tolerance: 0.00000005"));
    sandbox.write("own.sh", "echo 1e-7\n");
    sandbox.ok("check study.yaml --update");
    sandbox.write("own.sh", "echo 1.4e-7\n");
    sandbox.ok("check study.yaml");
    sandbox.write("own.sh", "echo 1.6e-7\n");
    sandbox.run("check study.yaml").exits(1).says("own moved by +0.00000006");
    sandbox.ok("check study.yaml --tolerance 0.02");
}

#[test]
fn a_command_that_gives_no_number_fails_its_cells_by_name() {
    let sandbox = study(STUDY);
    sandbox.write("own.sh", "echo score: 3\n");
    sandbox.run("run study.yaml").exits(1).says("the metric `own`: the last line").says("score: 3");
    sandbox.write("own.sh", "echo nan\n");
    sandbox.ok("run study.yaml").says("0 solved");
    assert_eq!(sandbox.cells("study")[1]["status"], "undefined");
}

#[test]
fn mistakes_are_named_before_anything_is_solved() {
    let command = "command: [sh, own.sh, '{clean}', '{restored}'], ";
    let mistakes = [
        ("lower", "less", "`better`"),
        ("name: own", "name: SSIM", "built-in metric"),
        ("name: own", "name: =own", "`name` begins"),
        ("name: own, ", "", "`name` is missing"),
        ("{restored}", "{output}", "placeholder of a metric `output`"),
        (", '{restored}'", "", "never uses \"{restored}\""),
        ("digits: 3", "layout: HW", "takes no `layout`"),
        ("digits: 3", "digit: 3", "did you mean `digits`"),
        (command, "", "add `python` or `command`"),
        (command, "python: 'models:mae', ", "needs the Python package"),
        ("- psnr", "- {name: OWN, command: [cat, '{restored}']}", "two different metrics"),
    ];
    for (right, wrong, complaint) in mistakes {
        study(&STUDY.replace(right, wrong)).refuses("run study.yaml").says(complaint).says("study.yaml, line 10");
    }
}
