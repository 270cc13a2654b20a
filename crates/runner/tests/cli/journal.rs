//! Tables and figures as a journal prints them. `NLBENCH_UPDATE_SNAPSHOTS=1` writes the snapshots anew.

use crate::sandbox::{Ran, Sandbox};

const STUDY: &str = "\
name: study
title: A study
task: deblur
dataset: sample
images: [camera, brick]
protocol: {crop: 32x32}
degradation: {kernel: [uniform9, gaussian1.6], sigma: 1.4142}
seeds: [0, 1, 2]
methods: [degraded, tv, {name: gsr, label: Our GSR, params: {iterations: 3}}]
metrics: [psnr]
plots: [convergence, quality-time]
table: {rows: method, columns: [setting, image]}
published: {file: theirs.csv, tables: t1}
";
const PUBLISHED: &str = "\
paper,table,setting,dataset,image,method,metric,value
tv,t1,kernel=uniform9;sigma=1.4142,sample,camera,tv,psnr,20.00
tv,t1,kernel=uniform9;sigma=1.4142,sample,camera,dncnn (trained),psnr,40.00
";

fn with_a_study() -> Sandbox {
    let sandbox = Sandbox::with("study.yaml", STUDY);
    sandbox.write("theirs.csv", PUBLISHED);
    sandbox.ok("run study.yaml");
    sandbox
}

#[test]
fn the_three_formats_are_as_pinned() {
    let results = nlbench::Results::open_all(with_a_study().path("results")).unwrap().remove(0);
    for (extension, text) in [("md", results.to_markdown()), ("tex", results.to_latex()), ("html", results.to_html())] {
        let text: String = text.split_inclusive('\n').filter(|line| !line.contains("Computed by")).collect();
        let path = format!("{}/tests/snapshots/study.{extension}", env!("CARGO_MANIFEST_DIR"));
        if std::env::var_os("NLBENCH_UPDATE_SNAPSHOTS").is_some() {
            std::fs::write(&path, &text).unwrap();
        }
        assert_eq!(text, std::fs::read_to_string(path).unwrap());
    }
}

#[test]
fn a_mean_over_a_subset_is_not_ranked_against_a_whole_one() {
    let study = "{name: study, task: denoise, dataset: sample, first: 1, protocol: {crop: 32x32}, degradation: {sigma: 5}, methods: bm3d,
        metrics: psnr, table: {averages-only: true}, published: {file: theirs.csv, tables: t1}}";
    let sandbox = Sandbox::with("study.yaml", study);
    let rows = "p,t1,sigma=5,sample,average,first,psnr,12.00\np,t1,sigma=5,sample,average,second,psnr,11.00\n";
    sandbox.write("theirs.csv", format!("{}\n{rows}", PUBLISHED.lines().next().unwrap()));
    sandbox.ok("run study.yaml");
    let table = sandbox.text("results/study/table.md");
    let ours = table.lines().find(|line| line.starts_with("| BM3D")).unwrap();
    assert!(
        table.contains("**12.00**") && ours.contains("(1 of 5)") && !ours.contains("**") && !ours.contains("<ins>"),
        "{table}"
    );
}

#[test]
fn only_a_claim_that_is_tested_as_it_was_stated_can_be_said_not_to_hold() {
    let claims = ["stated", "our-bound", "guessed-set-up"]
        .map(|basis| format!("{{says: It is perfect, basis: {basis}, measure: mean, at-least: 99}}"));
    let ran = Sandbox::with("study.yaml", &format!("{}claims: [{}]", crate::sandbox::STUDY, claims.join(", ")))
        .ok("run study.yaml");
    assert_eq!(
        ran.says("outside our own bound")
            .says("not seen in a set-up that we guessed")
            .out
            .matches("did not hold")
            .count(),
        1
    );
}

#[test]
fn the_tidy_file_has_a_column_for_each_setting() {
    let tidy = with_a_study().text("results/study/tidy.csv");
    assert!(
        tidy.starts_with(
            "task,dataset,plane,resize,crop,image,seed,method,kernel,sigma,iterations,metric,value,status\n"
        )
    );
    assert!(
        tidy.contains("\ndeblur,sample,grey,,32x32,brick,2,gsr,gaussian1.6,1.4142,3,psnr,")
            && tidy.lines().count() == 37
    );
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn given_latex_a_two_column_article_has_no_overfull_box() {
    let (sandbox, committed) = (with_a_study(), crate::sandbox::checkout("results").display().to_string());
    let tables = [
        "results/study/table",
        &format!("{committed}/ours-set12/table"),
        &format!("{committed}/rrc-table1/table"),
        &format!("{committed}/gsr-table4/agreement"),
    ];
    let plots = ["convergence-sample-camera", "quality-time-sample"]
        .map(|kind| format!("results/study/plots/{kind}-kernel-uniform9-sigma-1.4142.pdf"));
    let figures = plots
        .map(|plot| format!("\\begin{{figure}}\\includegraphics{{{plot}}}\\caption{{A plot.}}\\end{{figure}}"))
        .concat();
    let body = tables.map(|table| format!("\\input{{{table}}}")).concat();
    let preamble = "\\documentclass[twocolumn]{article}\\usepackage{booktabs,graphicx}";
    sandbox.write(
        "paper.tex",
        format!("{preamble}\\begin{{document}}See Table~\\ref{{tab:study}}.{figures}{body}\\end{{document}}"),
    );
    Ran::of(sandbox.program("pdflatex").args(["-halt-on-error", "paper.tex"]))
        .exits(0)
        .never_says("Overfull")
        .never_says("too large");
    Ran::of(sandbox.program("pdftotext").args(["paper.pdf", "-"]))
        .says("Our GSR")
        .says("uniform blur")
        .says("GSRC-NLP");
}

#[test]
fn a_claim_may_name_a_method_by_its_label() {
    let study = "{task: denoise, dataset: sample, first: 1, protocol: {crop: 32x32}, degradation: {sigma: 25},
        methods: [degraded, {name: tv, label: Few steps, params: {iterations: 5}}], plots: none,
        claims: [{says: It helps, measure: lead, of: Few steps, over: degraded, at-least: 1}]}";
    Sandbox::with("study.yaml", study).ok("run study.yaml").says("held").never_says("not computed");
}
