//! The name of the processor, which every time is recorded with.

use std::{env, fs, process::Command};

/// The system's name for it or, failing that, its architecture.
pub(crate) fn name() -> String {
    let found = on_linux().or_else(on_macos).or_else(|| env::var("PROCESSOR_IDENTIFIER").ok());
    found.unwrap_or_else(|| env::consts::ARCH.into())
}

/// Virtual machines give many generations one name, so the family and model are added.
fn on_linux() -> Option<String> {
    let text = fs::read_to_string("/proc/cpuinfo").ok()?;
    let field = |name: &str| {
        let mut fields = text.lines().filter_map(|line| line.split_once(':'));
        fields.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim())
    };
    let (name, family, model) = (field("model name")?, field("cpu family")?, field("model")?);
    Some(format!("{name} (family {family}, model {model})"))
}

fn on_macos() -> Option<String> {
    let output = Command::new("sysctl").args(["-n", "machdep.cpu.brand_string"]).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}
