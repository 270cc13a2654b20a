//! Reads versions from `Cargo.lock`. Cargo writes one value to a line, which spares the build a TOML parser.

use std::collections::BTreeSet;

struct Package<'a> {
    name: &'a str,
    version: &'a str,
    /// Each is `name`, or `name version` where the lock has several.
    dependencies: Vec<&'a str>,
}

impl<'a> Package<'a> {
    fn parse(section: &'a str) -> Option<Self> {
        let value = |key: &str| section.lines().find_map(|line| line.strip_prefix(key)?.split('"').nth(1));
        let dependencies = section.lines().filter_map(|line| line.strip_prefix(" \"")?.split('"').next()).collect();
        Some(Self { name: value("name = ")?, version: value("version = ")?, dependencies })
    }

    fn is(&self, reference: &str) -> bool {
        let mut words = reference.split(' ');
        words.next() == Some(self.name) && words.next().is_none_or(|version| version == self.version)
    }
}

/// `name version` of each root, and of everything that a root depends on.
pub(crate) fn versions(lock: &str, roots: &[&str]) -> BTreeSet<String> {
    let packages: Vec<_> = lock.split("[[package]]").filter_map(Package::parse).collect();
    let (mut found, mut waiting) = (BTreeSet::new(), roots.to_vec());
    while let Some(reference) = waiting.pop() {
        for package in packages.iter().filter(|package| package.is(reference)) {
            if found.insert(format!("{} {}", package.name, package.version)) {
                waiting.extend(&package.dependencies);
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    #[test]
    fn indirect_dependencies_count_and_unrelated_packages_do_not() {
        let package = |name: &str, version: &str, needs: &str| {
            format!("[[package]]\nname = \"{name}\"\nversion = \"{version}\"\ndependencies = [\n \"{needs}\",\n]\n")
        };
        let lock = [package("a", "1", "b 2"), package("b", "1", "d"), package("b", "2", "c"), package("c", "3", "a")];
        assert_eq!(Vec::from_iter(super::versions(&lock.concat(), &["a"])), ["a 1", "b 2", "c 3"]);
    }
}
