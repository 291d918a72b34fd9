//! Names the conditions that the code is compiled under, and tells the tests which machine they are for.

use std::env;

fn name_condition(name: &str, holds: bool) {
    println!("cargo::rustc-check-cfg=cfg({name})");
    if holds {
        println!("cargo::rustc-cfg={name}");
    }
}

fn main() -> Result<(), env::VarError> {
    // Nothing here depends on a file. Without such a line, Cargo would run this again whenever one changes.
    println!("cargo::rerun-if-env-changed=TARGET");
    // rustc writes this one into each object, and Cargo does not know.
    println!("cargo::rerun-if-env-changed=MACOSX_DEPLOYMENT_TARGET");

    let has_system = env::var("CARGO_CFG_TARGET_OS")? != "none";
    name_condition("has_std", has_system && env::var_os("CARGO_FEATURE_NO_STD").is_none());

    // The compact paths of bare metal are right only on the portable vector of one lane.
    let arch = env::var("CARGO_CFG_TARGET_ARCH")?;
    let features = env::var("CARGO_CFG_TARGET_FEATURE").unwrap_or_default();
    let is_compact = !has_system || env::var_os("CARGO_FEATURE_COMPACT").is_some();
    let has = |feature| !is_compact && features.split(',').any(|name| name == feature);
    name_condition("has_x86_kernels", arch == "x86_64" && has("sse2"));
    name_condition("has_neon_kernels", arch == "aarch64" && has("neon"));

    println!("cargo::rustc-env=HYH_TARGET={}", env::var("TARGET")?);
    println!("cargo::rustc-env=HYH_HOST={}", env::var("HOST")?);
    Ok(())
}
