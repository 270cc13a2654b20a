//! Tables, the scoreboard, the LaTeX and the HTML page.

use crate::sandbox::{Ran, STUDY, Sandbox};

const NAME: &str = "=a<script>&_%\"'#{x}";

fn with_awkward_names() -> Sandbox {
    let name = serde_json::to_string(NAME).unwrap();
    let study = format!(
        "{{name: study, title: {name}, note: {name}, task: denoise, dataset: mine, degradation: {{sigma: 25}}, seeds: [0, 1], \
         methods: [{{name: {name}, command: [cp, '{{input}}', '{{output}}']}}, bm3d]}}"
    );
    let sandbox = Sandbox::with("study.yaml", &study);
    sandbox.photograph("camera", (48, 32), &format!("mine/{NAME}.png"));
    sandbox.ok("run study.yaml");
    sandbox.ok("report");
    sandbox
}

#[test]
fn names_stay_text_in_csv_markdown_and_svg() {
    let sandbox = with_awkward_names();
    assert_eq!(sandbox.cells("study")[0]["method"], format!("'{NAME}"));
    assert!(!sandbox.text("results/study/table.csv").contains(",\"="));
    let plots = sandbox.files("results/study", "svg").into_iter().map(|path| std::fs::read_to_string(path).unwrap());
    for text in plots.chain([sandbox.text("results/study/table.md"), sandbox.text("results/scoreboard.md")]) {
        assert!(text.contains("&lt;script&gt;") && !text.contains("<script>"));
    }
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn given_latex_the_latex_compiles_and_shows_the_names() {
    let sandbox = with_awkward_names();
    sandbox.write(
        "paper.tex",
        "\\documentclass{article}\\usepackage{booktabs,graphicx}\\begin{document}\\input{results/study/table}\\end{document}",
    );
    Ran::of(sandbox.program("pdflatex").args(["-halt-on-error", "paper.tex"])).exits(0);
    Ran::of(sandbox.program("pdftotext").args(["paper.pdf", "-"])).says("=a<script>&").says("BM3D").says("±");
}

#[test]
#[ignore = "needs chromium"]
fn given_chromium_the_page_works_alone_in_a_browser() {
    let (sandbox, alone) = (with_awkward_names(), Sandbox::new());
    let user = r#"<script>addEventListener("load", () => {
        const picture = () => document.querySelector("canvas").toDataURL(), seen = new Set([picture()]);
        for (const [control, value] of [[".split", 90], [".zoom", 4], ["select", 0]]) {
            const input = document.querySelector(control);
            input.value = value;
            input.dispatchEvent(new Event("input", { bubbles: true }));
            seen.add(picture());
        }
        const broken = [...document.images].filter((image) => !image.naturalWidth).length;
        const title = document.querySelectorAll("h2")[0].textContent;
        document.body.textContent = `${seen.size} views, ${broken} broken, ${document.scripts.length} scripts, ${title.length} letters`;
    })</script>"#;
    alone.write("page.html", sandbox.text("results/report.html") + user);
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                 --disable-component-update --disable-sync --user-data-dir=profile --dump-dom";
    let mut browser = alone.program("chromium");
    browser.args(flags.split_whitespace()).arg("--host-resolver-rules=MAP * ~NOTFOUND");
    // Its sandbox needs user namespaces, which root and many hosts of CI are denied. The page is our own.
    browser.arg("--no-sandbox");
    let page = format!("file://{}", alone.path("page.html").display());
    Ran::of(browser.arg(page)).says(&format!("4 views, 0 broken, 2 scripts, {} letters", NAME.len()));
}

#[test]
fn published_numbers_are_quoted_and_a_subset_is_never_compared() {
    let study = "\
{name: study, task: denoise, dataset: mine, degradation: {sigma: 25}, metrics: psnr, methods: [bm3d, degraded],
 published: {file: published.csv, tables: table1, causes: {bm3d: A known cause.}},
 claims: [{says: It helps, measure: lead, of: bm3d, over: degraded, at-least: 1},
          {says: It harms, measure: lead, of: bm3d, over: degraded, at-most: 0}]}";
    let sandbox = Sandbox::with("study.yaml", study);
    let quote = |[first, second]: [f64; 2]| {
        let rows = [("a", "bm3d", first), ("b", "bm3d", second), ("average", "bm3d", 50.0), ("a", "rival", 12.34)];
        let rows =
            rows.map(|(image, method, value)| format!("bm3d,table1,sigma=25,mine,{image},{method},psnr,{value:.2}\n"));
        sandbox.write(
            "published.csv",
            format!("paper,table,setting,dataset,image,method,metric,value\n{}", rows.concat()),
        );
    };
    sandbox.photograph("camera", (32, 32), "mine/a.png");
    sandbox.photograph("brick", (32, 32), "mine/b.png");
    quote([1.0, 1.0]);
    sandbox.ok("run study.yaml --limit 1").says("rival (quoted)").says("(1 of 2)").says("held, on a subset");
    sandbox.ok("report").says("1 of 3");
    sandbox.ok("run study.yaml");
    let ours = |index: usize| sandbox.cells("study")[index]["value"].parse::<f64>().unwrap();
    quote([ours(0), ours(2) + 0.06]);
    sandbox.ok("run study.yaml").says("-0.06");
    sandbox.ok("report");
    let board = sandbox.text("results/scoreboard.md").replace(' ', "");
    assert!(board.contains("|BM3D|3of3|1|2|") && board.contains("Aknowncause."), "{board}");
    assert!(board.contains("1held,1didnothold"));
}

#[test]
fn an_oracle_stop_and_a_variant_are_compared_but_not_counted_as_the_papers_method() {
    let study = "\
{name: study, task: denoise, dataset: sample, images: camera, protocol: {crop: 32x32}, degradation: {sigma: 25},
 metrics: [psnr, psnr-oracle], methods: [bm3d, {name: bm3d, params: {lambda: 0.5}, metrics: psnr, compare: true}],
 published: {file: published.csv, tables: table1}}";
    let sandbox = Sandbox::with("study.yaml", study);
    let quote = |value: &str| {
        let header = "paper,table,setting,dataset,image,method,metric,value";
        sandbox.write("published.csv", format!("{header}\nbm3d,table1,sigma=25,sample,camera,bm3d,psnr,{value}\n"));
        sandbox.ok("run study.yaml");
    };
    quote("1");
    quote(&sandbox.cells("study").last().unwrap()["value"]);
    sandbox.ok("report");
    let board = sandbox.text("results/scoreboard.md").replace(' ', "");
    for row in [
        "\n|BM3D|1of1|0|0|",
        "\n|BM3D|1of1|1|1|",
        "|BM3D(λ=0.5)|1of1|1|1|",
        "withtheauthors'oraclestop",
        "noevidenceofagreement",
    ] {
        assert!(board.contains(row), "{row} is not in {board}");
    }
}

#[test]
fn the_records_alone_rebuild_every_table_and_plot() {
    let [sandbox, clone] = [(); 2].map(|()| Sandbox::with("study.yaml", STUDY));
    clone.refuses("report").says("run an experiment first");
    sandbox.ok("run study.yaml");
    clone.write("results/study/record.json", sandbox.bytes("results/study/record.json"));
    clone.ok("report");
    for file in ["cells.csv", "table.md", "table.tex", "table.csv", "plots/convergence-sample-brick-sigma-15.png"] {
        let path = format!("results/study/{file}");
        assert!(sandbox.bytes(&path) == clone.bytes(&path), "{file}");
    }
    assert!(clone.text("results/study/table.md").contains("Computed by nlbench 0."));
}

#[test]
fn the_demo_needs_nothing_but_the_binary() {
    let sandbox = Sandbox::new();
    sandbox.ok("demo").says("PSNR (dB)").says("0 failed");
    assert!(!sandbox.files("results/demo/plots", "svg").is_empty());
    assert!(!sandbox.files("results/demo/pictures", "png").is_empty());
}

#[test]
fn the_scoreboard_counts_the_authors_oracle_stop_apart() {
    let record = "results/gsr-ncr-table2/record.json";
    let sandbox = Sandbox::with(record, &std::fs::read_to_string(crate::sandbox::checkout(record)).unwrap());
    sandbox.ok("report");
    let board = sandbox.text("results/scoreboard.md");
    let counts_under = |title: &str| {
        let row = board.split_once(title).unwrap().1.lines().find(|line| line.starts_with("| GSR-NCR")).unwrap();
        row.split('|').map(str::trim).skip(2).take(3).collect::<Vec<_>>()
    };
    assert_eq!(counts_under("with our defaults"), ["27 of 27", "7", "14"]);
    assert_eq!(counts_under("with the authors' oracle stop"), ["27 of 27", "27", "27"]);
}
