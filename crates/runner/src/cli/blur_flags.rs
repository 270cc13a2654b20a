//! The flags of `nlbench restore deblur` that say what is known of a blur besides its kernel.

use crate::error::{Error, Result};
use crate::support::names::{ESTIMATE, parse_encoding};
use nlbench_core::{Encoding, Restorer, Task};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct BlurFlags {
    /// deblur: the side of a square that holds the kernel to be estimated [default: found from the image]
    #[arg(long, value_name = "PIXELS")]
    kernel_size: Option<usize>,
    /// deblur: write the estimated kernel to an image, an array or a text file
    #[arg(long, value_name = "FILE")]
    pub(super) save_kernel: Option<PathBuf>,
    /// deblur: linear, if the values are proportional to light, or srgb, as a camera's JPEG has them [default: found from the image]
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    encoding: Option<Encoding>,
    /// deblur: use the kernel even if the image looks sharp, the estimate fails its checks, or a given one looks too wide
    #[arg(long)]
    insist: bool,
}

/// Whether `--kernel` asks for an estimate. A file of that name is reached as `./estimate`.
pub(super) fn asks_for_estimate(kernel: Option<&str>) -> bool {
    kernel.is_some_and(|name| name.trim().eq_ignore_ascii_case(ESTIMATE))
}

impl BlurFlags {
    /// `for_given_kernel` has the other flags of deblurring, each with whether it is given.
    pub(super) fn check(&self, task: Task, kernel: Option<&str>, for_given_kernel: &[(&str, bool)]) -> Result<()> {
        let first_given =
            |flags: &[(&str, bool)]| flags.iter().find(|(_, is_given)| *is_given).map(|(flag, _)| flag.to_string());
        let for_estimate =
            [("--kernel-size", self.kernel_size.is_some()), ("--save-kernel", self.save_kernel.is_some())];
        let for_either = [("--encoding", self.encoding.is_some()), ("--insist", self.insist)];
        let has_impulses = for_given_kernel.contains(&("--impulses", true));
        let complaint = match (task, asks_for_estimate(kernel)) {
            (Task::Deblur, true) => {
                first_given(for_given_kernel).map(|flag| format!("{flag} is for a kernel that you give; leave it out"))
            }
            (Task::Deblur, false) => first_given(&for_estimate)
                .map(|flag| format!("{flag} is for --kernel {ESTIMATE}; leave it out"))
                .or(first_given(&for_either)
                    .filter(|_| has_impulses)
                    .map(|flag| format!("--impulses does not take {flag}; leave one out"))),
            (_, true) => Some(format!("only deblur can estimate a kernel; give {task} its name or its file")),
            (_, false) => first_given(&[for_estimate, for_either].concat())
                .map(|flag| format!("{task} does not take {flag}; leave it out")),
        };
        complaint.map_or(Ok(()), |complaint| Err(Error::Usage(complaint)))
    }

    pub(super) fn applied_to(&self, restorer: Restorer) -> Restorer {
        let restorer = self.kernel_size.into_iter().fold(restorer, Restorer::kernel_size);
        self.encoding.into_iter().fold(restorer, Restorer::encoding).insist(self.insist)
    }
}
