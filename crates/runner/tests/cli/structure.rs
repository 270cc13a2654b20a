//! The runner's modules depend one way.

#[test]
fn each_module_uses_only_those_declared_before_it() {
    let source = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let root = std::fs::read_to_string(source.join("lib.rs")).unwrap();
    let modules: Vec<_> = root.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let reexports: Vec<_> =
        root.split("pub use ").skip(1).filter_map(|item| item.split_once(';')?.0.split_once("::")).collect();
    let words = |text: &str| {
        text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').map(String::from).collect::<Vec<_>>()
    };
    let mut uses = 0;
    for path in walkdir::WalkDir::new(&source)
        .min_depth(1)
        .into_iter()
        .flatten()
        .map(|entry| entry.into_path())
        .filter(|path| path.is_file())
    {
        let Some(own) = modules.iter().position(|module| path.with_extension("").starts_with(source.join(module)))
        else {
            continue;
        };
        let text = std::fs::read_to_string(&path).unwrap();
        let code = text
            .lines()
            .filter(|line| path.extension().unwrap() == "rs" && !line.trim_start().starts_with("//"))
            .collect::<String>();
        for used in code.split("crate::").skip(1) {
            let names =
                if used.starts_with('{') { words(used.split('}').next().unwrap()) } else { words(used)[..1].into() };
            for name in names.iter().filter(|name| !name.is_empty()) {
                let home = reexports
                    .iter()
                    .find(|(_, items)| words(items).contains(name))
                    .map_or(name.as_str(), |(module, _)| module);
                let home = if modules.contains(&name.as_str()) { name } else { home };
                assert!(
                    modules.iter().position(|module| *module == home).is_none_or(|other| other <= own),
                    "{} uses {name}",
                    path.display()
                );
                uses += 1;
            }
        }
    }
    assert!(modules.len() > 10 && uses > 200);
}
