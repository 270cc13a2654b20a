//! The modules of each crate depend one way, and no match takes one task or metric for another.

use crate::sandbox::checkout;
use std::path::{Path, PathBuf};

fn words(text: &str) -> Vec<&str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty()).collect()
}

/// A file without its comments and its unit tests, which may use anything.
struct Source {
    path: PathBuf,
    code: String,
}

fn sources(folder: &Path) -> Vec<Source> {
    let is_code = |path: &PathBuf| {
        let is_test = ["tests.rs", "agreement.rs"].iter().any(|name| path.ends_with(name));
        path.extension().is_some_and(|extension| extension == "rs") && !is_test
    };
    let read = |path: PathBuf| {
        let text = std::fs::read_to_string(&path).unwrap();
        let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        Source { code: lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n"), path }
    };
    walkdir::WalkDir::new(folder)
        .into_iter()
        .map(|entry| entry.unwrap().into_path())
        .filter(is_code)
        .map(read)
        .collect()
}

/// Returns how many uses it has checked. A name that the root re-exports counts as a use of the module that it is from.
fn check_one_way(source: &Path) -> usize {
    let root = std::fs::read_to_string(source.join("lib.rs")).unwrap();
    let modules: Vec<_> = root
        .lines()
        .filter_map(|line| line.trim_start_matches("pub ").strip_prefix("mod ")?.strip_suffix(';'))
        .collect();
    let reexports: Vec<_> =
        root.split("\npub use ").skip(1).filter_map(|item| item.split_once(';')?.0.split_once("::")).collect();
    let rank = |name: &str| {
        let home = || reexports.iter().find(|(_, items)| words(items).contains(&name)).map(|(module, _)| *module);
        let module = if modules.contains(&name) { name } else { home()? };
        modules.iter().position(|own| *own == module)
    };
    let mut uses = 0;
    for Source { path, code } in sources(source) {
        let top = path.strip_prefix(source).unwrap().iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs");
        let Some(own) = modules.iter().position(|module| *module == top) else { continue };
        for used in code.split("crate::").skip(1) {
            let names =
                if used.starts_with('{') { words(used.split('}').next().unwrap()) } else { words(used)[..1].into() };
            for name in names {
                assert!(rank(name).is_none_or(|other| other <= own), "{} uses {name}", path.display());
                uses += usize::from(rank(name).is_some());
            }
        }
    }
    uses
}

#[test]
fn each_module_uses_only_those_declared_before_it() {
    for (name, fewest_uses) in [("core-solver", 200), ("formats", 50), ("runner", 200)] {
        assert!(check_one_way(&checkout(&format!("crates/{name}/src"))) > fewest_uses, "{name}");
    }
}

/// The patterns of the arms of each `match`, as rustfmt lays them out.
fn arms_of_matches(code: &str) -> Vec<Vec<&str>> {
    let lines: Vec<_> = code.lines().collect();
    let depth = |line: &str| line.len() - line.trim_start().len();
    let opens_match = |line: &str| words(line).contains(&"match") && line.ends_with('{');
    let arms_after = |start: usize| {
        let body = lines[start + 1..].iter().take_while(|line| line.is_empty() || depth(line) > depth(lines[start]));
        body.filter(|line| depth(line) == depth(lines[start]) + 4)
            .map(|line| line.split(" =>").next().unwrap().trim())
            .collect()
    };
    (0..lines.len()).filter(|&index| opens_match(lines[index])).map(arms_after).collect()
}

#[test]
fn no_match_over_tasks_or_metrics_has_a_wildcard_arm() {
    let is_over_them = |pattern: &&str| {
        let pattern = pattern.trim_start_matches('&');
        ["Task::", "Problem::", "Conditions::", "Damage::", "Metric::"].iter().any(|name| pattern.starts_with(name))
    };
    let mut matches = 0;
    for name in ["core-solver", "formats", "metrics", "python", "runner"] {
        for Source { path, code } in sources(&checkout(&format!("crates/{name}/src"))) {
            for arms in arms_of_matches(&code).into_iter().filter(|arms| arms.iter().any(is_over_them)) {
                assert!(!arms.contains(&"_"), "{} has a wildcard after {}", path.display(), arms[0]);
                matches += 1;
            }
        }
    }
    assert!(matches > 20);
}
