pub(crate) fn t(name: &str, default: f64) -> f64 {
    std::env::var(format!("T_{name}")).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}
