//! The name of a result, which is made of all that it depends on.

use super::SHARED_CODE;
use crate::support::files;
use crate::support::hash::Hasher;

/// All of a key but the code.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Inputs {
    /// A hash of the pixels, the degradation and the seed.
    pub(crate) observation: String,
    pub(crate) method: String,
    /// A hash of the resolved parameters, and of all else that the file says about the run.
    pub(crate) parameters: String,
}

impl Inputs {
    pub(crate) fn new(observation: &str, method: &str, parameters: &str) -> Self {
        Self { observation: observation.into(), method: files::slug(method), parameters: parameters.into() }
    }

    /// As records hold it.
    pub(crate) fn digest(&self) -> String {
        Hasher::default().with(&self.observation).with(&self.method).with(&self.parameters).finish_short()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Key {
    pub(crate) inputs: Inputs,
    pub(crate) shared_code: String,
    /// The fingerprint of the method's own code, and after a `+` each, those of the other parts that only some cells run.
    pub(crate) own_code: String,
}

impl Key {
    pub(super) fn new(inputs: Inputs, own_code: &str) -> Self {
        Self { inputs, shared_code: SHARED_CODE.clone(), own_code: own_code.into() }
    }

    pub(crate) fn code(&self) -> String {
        format!("{}-{}", self.shared_code, self.own_code)
    }
}
