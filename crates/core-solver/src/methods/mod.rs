//! The registry. A new method is a file in this folder that defines `METHOD`, and a line here.

use crate::Method;

macro_rules! registry {
    ($($module:ident,)*) => {
        $(mod $module;)*

        pub(crate) const REGISTRY: &[Method] = &[$(Method {
            definition: $module::METHOD,
            fingerprint: concat!(env!("ENGINE_FINGERPRINT"), "-", env!(concat!("FINGERPRINT_", stringify!($module)))),
        }),*];
    };
}

registry! {
    auto,
    gsr,
    jsm,
    rrc,
    gsrc_nlp,
    gsr_ncr,
    wnnm,
    nnm,
    bm3d,
    tv,
    mh_bcs,
}
