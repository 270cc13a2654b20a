//! Hashes of the parts of the code that only some results depend on. The engine's is in each method's
//! [`fingerprint`](crate::Method::fingerprint). This is not part of the stable interface.

use crate::Task;

/// Estimating noise, simulating a sensor's, and removing one that is not white.
pub const NOISE: &str = env!("NOISE_FINGERPRINT");
/// What a [`Restorer`](crate::Restorer) does around a plan, but for noise.
pub const RESTORER: &str = env!("RESTORER_FINGERPRINT");
/// What probes look into groups with.
pub const INSPECTION: &str = env!("INSPECTION_FINGERPRINT");

/// The operators and starts that a task runs besides the engine's.
pub fn of_task(task: Task) -> Vec<&'static str> {
    match task {
        Task::Denoise | Task::Deblur | Task::Inpaint | Task::Deblock | Task::MixedNoise => Vec::new(),
        Task::Cs => vec![env!("SENSING_FINGERPRINT")],
        Task::Linear(_) => {
            let own = task.registered().map(|registered| registered.fingerprint);
            [env!("LINEAR_FINGERPRINT")].into_iter().chain(own).collect()
        }
    }
}
