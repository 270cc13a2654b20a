//! Release 0.1.0 hashed some of its code among a cell's inputs. Its records are recognised by doing as it did.

pub(super) fn own_code(method: &str) -> &'static str {
    match method {
        "auto" => "c9fe12c70fb6e18b",
        "bm3d" => "b274c8087c97588e",
        "gsr" => "426271f021248c3e",
        "gsr-ncr" => "57b0b25ae7df1cb2",
        "gsrc-nlp" => "2ab50fb9357ea880",
        "jsm" => "102a66675f326d1d",
        "mh-bcs" => "4dd8b9d133312cce",
        "nnm" => "1602a677342d043d",
        "rrc" => "fe3b8f74579552ec",
        "tv" => "d7a5851b784abac2",
        "wnnm" => "0a261980e0faada1",
        _ => "0",
    }
}

pub(super) fn probe_source() -> String {
    include_str!("probe-0.1.0.txt").replace('\r', "")
}
