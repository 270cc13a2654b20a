//! Experiment files as people type them.

use crate::sandbox::{STUDY, Sandbox};

#[test]
fn encodings_line_ends_and_capitals_change_nothing() {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    sandbox.ok("run study.yaml").says("8 cells: 8 solved, 0 cached, 0 failed");
    let expected = sandbox.text("results/study/cells.csv");
    assert!(expected.starts_with("task,setting,dataset,image,seed,method,params,metric,value"));
    assert!(expected.contains("\ndenoise,sigma=15,sample,camera,0,bm3d,,psnr,"));
    let windows = format!("\u{feff}{}", STUDY.replace('\n', "\r\n"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let capitals = STUDY.to_uppercase().replace("STUDY", "study").into_bytes();
    let pasted = STUDY.replace(' ', "\u{a0}").into_bytes();
    for variant in [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), windows.clone().into_bytes(), capitals, pasted] {
        sandbox.write("study.yaml", variant);
        sandbox.ok("run study.yaml").says("0 solved");
        assert_eq!(sandbox.text("results/study/cells.csv"), expected);
    }
}

#[test]
fn names_that_look_like_numbers_stay_as_typed() {
    let study = STUDY.replace("dataset: sample", "dataset: mine").replace("[camera, brick]", "[01, 1.10, 1e3]");
    let sandbox = Sandbox::with("study.yaml", &study);
    for name in ["01", "1", "1.10", "1.1", "1e3"] {
        sandbox.photograph("camera", (12, 12), &format!("mine/{name}.png"));
    }
    sandbox.ok("run study.yaml");
    let images: Vec<_> = sandbox.cells("study").iter().step_by(2).take(3).map(|cell| cell["image"].clone()).collect();
    assert_eq!(images, ["01", "1.10", "1e3"]);
}

#[test]
fn mistakes_are_reported_with_their_line_before_anything_is_solved() {
    let mistakes = [
        ("metrics:", "metrcs:", 12, "did you mean `metrics`"),
        ("task: denoise", "task: denoise\ntask: deblur", 3, "task"),
        ("task: denoise", "task: denoize", 2, "did you mean `denoise`"),
        ("dataset: sample", "dataset: set21", 3, "did you mean `set"),
        ("brick]", "brik]", 4, "did you mean `brick`"),
        ("[15, 25]", "[]", 7, "the list is empty"),
        ("[15, 25]", "[15, -1]", 7, "from 0 to 1000"),
        ("sigma:", "sigam:", 7, "did you mean `sigma`"),
        ("- bm3d", "- bm4d", 9, "did you mean `bm3d`"),
        ("- bm3d", "- gsr", 9, "does not do denoise"),
        ("lambda:", "lamda:", 11, "did you mean `lambda`"),
        ("mu: 1", "mu: [1, 0]", 11, "must be a number"),
        ("[psnr]", "[psnr", 12, ""),
        ("name: study", "name: ../up", 1, "cannot name a folder"),
        ("name: study", "format: 2", 1, "upgrade"),
    ];
    for (right, wrong, line, advice) in mistakes {
        let sandbox = Sandbox::with("study.yaml", &STUDY.replace(right, wrong));
        sandbox.refuses("run study.yaml").says(&format!("study.yaml, line {line}")).says(advice);
        assert!(!sandbox.path("results").exists(), "{wrong}");
    }
}

#[test]
fn huge_grids_and_alias_bombs_are_refused() {
    let range = "{from: 1, to: 1000, step: 1}";
    let bomb = (1..30).fold("a0: &a0 [x, x, x]\n".to_owned(), |text, level| {
        format!("{text}a{level}: &a{level} [*a{0}, *a{0}, *a{0}]\n", level - 1)
    });
    let studies = [
        STUDY.replace("[15, 25]", "{from: 0, to: 100, step: 1e-6}"),
        STUDY.replace("[15, 25]", range).replace("12.5", range),
        bomb,
        "#".repeat(2 << 20),
    ];
    for study in studies {
        Sandbox::with("study.yaml", &study).refuses("run study.yaml").says("study.yaml").says("limit");
    }
}

#[test]
#[ignore = "needs NLBENCH_DATA"]
fn given_data_the_committed_experiments_are_valid() {
    let data = crate::sandbox::folder_from("NLBENCH_DATA");
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("run --dry-run --limit 1 --data");
    crate::sandbox::Ran::of(command.arg(data).arg(crate::sandbox::checkout("experiments"))).exits(0).says("rrc-table4");
}
