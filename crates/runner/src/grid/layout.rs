//! The names of a cell's files outside nlbench: `SET/SETTING/seed-N/IMAGE`. An export writes them, and a folder of
//! results mirrors them. They depend on the experiment alone, and not on which of its cells are run.

use crate::model::{Label, Protocol, Series, Setting};
use crate::spec::Experiment;
use crate::support::files::slug;
use crate::support::hash::Hasher;
use itertools::Itertools;
use nlbench_core::Task;
use std::collections::HashMap;

/// File systems allow 255 bytes in a name.
const LONGEST_NAME: usize = 200;

/// The clean images that one folder holds.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Set {
    dataset: String,
    task: Task,
    protocol: Option<Protocol>,
}

pub(crate) struct Layout(HashMap<Set, String>);

/// The path of a cell's file, without an extension.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Stem {
    /// Those of the set, the setting and the seed.
    folders: [String; 3],
    image: String,
}

impl Layout {
    /// A set's folder is named after its dataset, with the task or the protocol where only those tell sets apart.
    pub(crate) fn of(experiment: &Experiment) -> Self {
        let sets = experiment.parts.iter().map(|part| Set {
            dataset: part.dataset.name.clone(),
            task: part.task,
            protocol: Some(part.protocol),
        });
        let sets = sets.unique().collect_vec();
        let mut uses = HashMap::<String, usize>::new();
        let mut folders = HashMap::new();
        for set in &sets {
            let mut name = dataset_folder(&set.dataset);
            let namesakes = sets.iter().filter(|other| other.dataset == set.dataset).collect_vec();
            if namesakes.iter().any(|other| other.task != set.task) {
                name = format!("{name}_{}", set.task.name());
            }
            if namesakes.iter().any(|other| other.task == set.task && other.protocol != set.protocol) {
                name = format!("{name}_{}", slug(&set.protocol.iter().join("")));
            }
            let count = uses.entry(name.to_lowercase()).or_default();
            *count += 1;
            folders.insert(set.clone(), if *count == 1 { name } else { format!("{name}~{count}") });
        }
        Self(folders)
    }

    pub(crate) fn stem(&self, label: &Label) -> Stem {
        let set = Set { dataset: label.dataset.clone(), task: label.task, protocol: label.protocol };
        let set = self.0.get(&set).cloned().unwrap_or_else(|| dataset_folder(&label.dataset));
        let folders = [set, shortened(pairs(&label.setting).join("_")), format!("seed-{}", label.seed)];
        Stem { folders, image: label.image.clone() }
    }
}

impl Stem {
    /// That of the clean image.
    pub(crate) fn clean(&self) -> String {
        format!("{}/{}", self.folders[0], self.image)
    }

    /// The whole path first, and then each way to leave out some of its folders, down to the image's name alone.
    pub(crate) fn spellings(&self) -> impl Iterator<Item = String> {
        let choices = self.folders.iter().map(|folder| [Some(folder), None]).multi_cartesian_product();
        choices.map(|folders| folders.into_iter().flatten().chain([&self.image]).join("/"))
    }
}

impl std::fmt::Display for Stem {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{}/{}", self.folders.join("/"), self.image)
    }
}

/// The folder of a method's results.
pub(crate) fn series_folder(series: &Series) -> String {
    shortened([escaped(&series.method)].into_iter().chain(pairs(&series.params)).join("_"))
}

fn dataset_folder(dataset: &str) -> String {
    let last = dataset.split(['/', '\\']).rfind(|step| !["", ".", ".."].contains(step));
    shortened(escaped(last.unwrap_or("images")))
}

fn pairs(setting: &Setting) -> impl Iterator<Item = String> {
    setting.iter().map(|(key, value)| format!("{}={}", escaped(key), escaped(&value.to_string())))
}

/// Fit for a name on any system, and different for different texts. A leading dot would hide the folder.
fn escaped(text: &str) -> String {
    let escape = |(at, letter): (usize, char)| {
        if letter.is_alphanumeric() || "-_+".contains(letter) || (letter == '.' && at > 0) {
            letter.to_string()
        } else {
            letter.to_string().bytes().map(|byte| format!("%{byte:02X}")).collect()
        }
    };
    text.char_indices().map(escape).collect()
}

fn shortened(name: String) -> String {
    if name.len() <= LONGEST_NAME {
        return name;
    }
    format!("{name:.40}~{}", Hasher::default().with(&name).finish_short())
}
