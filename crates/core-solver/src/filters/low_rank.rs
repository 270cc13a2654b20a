//! Filters that keep a group's singular vectors and change its singular values.

use crate::engine::Stage;
use crate::linalg::{Compute, Offset};
use crate::{Group, GroupFilter, Workspace};

/// How [`LowRank`] changes singular values.
pub trait SingularValueRule: Sync {
    /// Whether the mean patch is removed first and added back afterwards.
    fn centred(&self) -> bool;

    /// Singular values up to this become zero. They are never computed, so a high floor makes the filter fast.
    fn floor(&self, group: &Group) -> f32;

    /// Replaces the singular values above the floor, which come largest first. It may also weigh the group.
    fn shrink(&self, group: &mut Group, values: &mut [f32]);
}

/// The group filter that applies a [`SingularValueRule`] on the batched eigensolver.
pub struct LowRank<R>(pub R);

impl<R: SingularValueRule> GroupFilter for LowRank<R> {
    fn is_batched(&self) -> bool {
        true
    }

    fn filter(&self, groups: &mut [Group], workspace: &mut Workspace) {
        let Workspace { svd, stopwatch, numbers: shrunk, lane_patches, .. } = workspace;
        let offset = if self.0.centred() { Offset::Removed } else { Offset::Present };
        for (lane, (group, [mean, _])) in groups.iter_mut().zip(lane_patches.iter_mut()).enumerate() {
            mean.clear();
            if offset == Offset::Removed {
                group.patches.subtract_mean_row(mean);
            }
            svd.load(lane, &group.patches, self.0.floor(group), offset);
        }
        stopwatch.lap(Stage::Gram);
        svd.solve(groups.len(), Compute::Vectors);
        stopwatch.lap(Stage::Eigenpairs);
        for (lane, (group, [mean, _])) in groups.iter_mut().zip(&*lane_patches).enumerate() {
            svd.singular_values(lane).clone_into(shrunk);
            self.0.shrink(group, shrunk);
            svd.replace_values(lane, &mut group.patches, shrunk, mean);
        }
    }
}
