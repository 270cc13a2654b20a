//! What `squeue` says of a job array.

use itertools::Itertools;

/// As `squeue` is to print each task.
pub(super) const FORMAT: &str = "--format=%i|%T|%P|%r";

/// Slurm's reasons for never starting a job as it was submitted, besides the limits of accounts and services on one job.
const HOPELESS: [&str; 10] = [
    "AccountNotAllowed",
    "BadConstraints",
    "DependencyNeverSatisfied",
    "InvalidAccount",
    "InvalidQOS",
    "MaxMemPerLimit",
    "PartitionConfig",
    "PartitionNodeLimit",
    "PartitionTimeLimit",
    "QOSNotAllowed",
];

#[derive(Default)]
pub(crate) struct Queue {
    pub(crate) tasks: usize,
    /// Why each of those that are pending waits.
    reasons: Vec<String>,
    /// A reason may then hold for only one of them.
    has_several_partitions: bool,
}

impl Queue {
    pub(super) fn parse(listing: &str) -> Self {
        let mut queue = Self::default();
        // With several clusters, a line names each.
        for line in listing.lines().filter(|line| !line.starts_with("CLUSTER")) {
            queue.tasks += 1;
            if let Some((_, "PENDING", partitions, reason)) = line.splitn(4, '|').map(str::trim).collect_tuple() {
                queue.reasons.push(reason.into());
                queue.has_several_partitions |= partitions.contains(',');
            }
        }
        queue
    }

    /// Why none of the tasks will ever start, if that is so.
    pub(super) fn hopeless_reason(&self) -> Option<&str> {
        let is_hopeless = |reason: &String| {
            let limits_one_job = reason.contains("Max") && (reason.contains("PerJob") || reason.contains("PerNode"));
            limits_one_job || reason.starts_with("QOSMin") || HOPELESS.contains(&reason.as_str())
        };
        let all_wait = self.reasons.len() == self.tasks && !self.has_several_partitions;
        self.reasons.first().filter(|_| all_wait && self.reasons.iter().all(is_hopeless)).map(String::as_str)
    }
}

impl std::fmt::Display for Queue {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} tasks in the queue", self.tasks)?;
        // A task has no reason until the scheduler has looked at it.
        match self.reasons.iter().filter(|reason| *reason != "None").unique().join(", ").as_str() {
            "" => Ok(()),
            reasons => write!(formatter, ", {} of them pending ({reasons})", self.reasons.len()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_reason_that_cannot_pass_is_hopeless() {
        let is_hopeless = |listing: &str| Queue::parse(listing).hopeless_reason().is_some();
        for reason in ["PartitionTimeLimit", "QOSMaxWallDurationPerJobLimit", "AssocMaxCpuPerJobLimit", "QOSMinGRES"] {
            assert!(is_hopeless(&format!("CLUSTER: far\n7_1|PENDING|all|{reason}")));
            assert!(!is_hopeless(&format!("7_1|PENDING|short,long|{reason}")));
            assert!(!is_hopeless(&format!("7_1|RUNNING|all|None\n7_2|PENDING|all|{reason}")));
        }
        for reason in ["Priority", "QOSMaxJobsPerUserLimit", "PartitionDown", "JobHeldUser", "ReqNodeNotAvail, a|b"] {
            assert!(!is_hopeless(&format!("7_1|PENDING|all|{reason}")));
        }
    }
}
